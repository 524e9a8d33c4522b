package services

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The descriptors.
var (
	IRC             = unframed(service(traffic.NewApp("irc", "ircd"), decoder.Greeting, probeIRC, nil))
	NNTP            = unframed(service(traffic.NewApp("nntp"), decoder.Greeting, probeNNTP, nil))
	RTSP            = service(traffic.NewApp("rtsp"), decoder.StartLine, probeRTSP, nil)
	SSDP            = service(traffic.NewApp("ssdp"), decoder.StartLine, nil, probeSSDP)
	RDP             = service(traffic.NewApp("rdp"), decoder.Binary, probeRDP, nil)
	MySQL           = service(traffic.NewApp("mysql"), decoder.Binary, probeMySQL, nil)
	SunRPC          = service(traffic.NewApp("sunrpc"), decoder.Binary, probeSunRPCStream, probeSunRPCDatagram)
	NetBIOSName     = service(traffic.NewApp("netbios-ns"), decoder.Binary, nil, probeNetBIOSName)
	NetBIOSDatagram = service(traffic.NewApp("netbios-dgm"), decoder.Binary, nil, probeNetBIOSDatagram)
	TFTP            = service(traffic.NewApp("tftp"), decoder.Binary, nil, probeTFTP)
	WINS            = service(traffic.NewApp("wins"), decoder.Binary, probeWINS, nil)
)

func service(app traffic.App, rank decoder.Rank, stream, datagram decoder.ProbeFunc) decoder.Protocol {
	return decoder.Protocol{App: app, Probes: []decoder.Probe{{Rank: rank, Stream: stream, Datagram: datagram}}}
}

func unframed(p decoder.Protocol) decoder.Protocol {
	p.Unframed = true
	return p
}

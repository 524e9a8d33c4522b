package services

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The descriptors.
var (
	Telnet          = unframed(service(traffic.NewApp("telnet"), decoder.Signature, probeTelnet, nil))
	IRC             = unframed(service(traffic.NewApp("irc", "ircd"), decoder.Greeting, probeIRC, nil))
	NNTP            = unframed(service(traffic.NewApp("nntp"), decoder.Greeting, probeNNTP, nil))
	RFB             = service(traffic.NewApp("rfb", "vnc", "vnc-server"), decoder.Greeting, probeRFB, nil)
	RTSP            = service(traffic.NewApp("rtsp"), decoder.StartLine, probeRTSP, nil)
	SSDP            = service(traffic.NewApp("ssdp"), decoder.StartLine, nil, probeSSDP)
	DNP3            = service(traffic.NewApp("dnp3"), decoder.Binary, probeDNP3, nil)
	RDP             = service(traffic.NewApp("rdp"), decoder.Binary, probeRDP, nil)
	MQTT            = service(traffic.NewApp("mqtt"), decoder.Binary, probeMQTT, nil)
	MySQL           = service(traffic.NewApp("mysql"), decoder.Binary, probeMySQL, nil)
	SunRPC          = service(traffic.NewApp("sunrpc"), decoder.Binary, probeSunRPCStream, probeSunRPCDatagram)
	DHCP            = service(traffic.NewApp("dhcp"), decoder.Binary, nil, probeDHCP)
	NetBIOSName     = service(traffic.NewApp("netbios-ns"), decoder.Binary, nil, probeNetBIOSName)
	NetBIOSDatagram = service(traffic.NewApp("netbios-dgm"), decoder.Binary, nil, probeNetBIOSDatagram)
	TFTP            = service(traffic.NewApp("tftp"), decoder.Binary, nil, probeTFTP)
	NTP             = service(traffic.NewApp("ntp"), decoder.Binary, nil, probeNTP)
	Modbus          = service(traffic.NewApp("modbus"), decoder.Binary, probeModbus, nil)
	WINS            = service(traffic.NewApp("wins"), decoder.Binary, probeWINS, nil)
)

func service(app traffic.App, rank decoder.Rank, stream, datagram decoder.ProbeFunc) decoder.Protocol {
	return decoder.Protocol{App: app, Probes: []decoder.Probe{{Rank: rank, Stream: stream, Datagram: datagram}}}
}

func unframed(p decoder.Protocol) decoder.Protocol {
	p.Unframed = true
	return p
}

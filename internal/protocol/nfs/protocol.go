package nfs

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id. To Snort's rules, NFS is one of the programs of sunrpc.
var App = traffic.NewApp("nfs", "sunrpc")

// Protocol describes NFS.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probeStream, Datagram: probeDatagram}},
	Schemas:    []*traffic.Schema{&schema, &traffic.Files},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The numbers. A file has those of the call that reads or writes it.
var (
	Version = schema.Number(traffic.NumberInfo{
		Keywords: []string{"nfs.version", "nfs_version"}, Syntax: traffic.InclusiveComparison,
		Doc: "the version of a call",
	})
	Procedure = schema.Number(traffic.NumberInfo{
		Many: true,
		Doc:  "the procedure of a call or, in version 4, each operation of a compound, for nfs_procedure",
	})
)

// Procedures holds, by version, the names that rules may write for procedures.
var Procedures = map[int64]map[string]int64{2: procedures2.InRules(), 3: procedures3.InRules(), 4: operations4.InRules()}

// The frames.
var (
	rpcFrames = decoder.RecordFrames{
		Whole:  schema.Frame("nfs.rpc.pdu", "an RPC call or reply, over TCP with its record mark"),
		Header: schema.Frame("nfs.rpc.hdr", "a reply through its message type"),
		Data:   schema.Frame("nfs.rpc.data", "a reply after its message type"),
	}
	credentialsFrame = schema.Frame("nfs.rpc.creds", "a call's credentials, with their flavor and length")
	pduFrame         = schema.Frame("nfs.nfs.pdu", "the arguments or results, in versions 2 and 3")
	statusFrame      = schema.Frame("nfs.nfs.status", "a reply's status, in versions 2 and 3")
	frames4          = decoder.RecordFrames{
		Whole:  schema.Frame("nfs.nfs4.pdu", "the arguments or results, in version 4"),
		Header: schema.Frame("nfs.nfs4.hdr", "the first 8 bytes of nfs4.pdu"),
		Data:   schema.Frame("nfs.nfs4.ops", "nfs4.pdu after its first 8 bytes"),
	}
	statusFrame4 = schema.Frame("nfs.nfs4.status", "a reply's status, in version 4")
)

// The events.
var (
	malformedEvent           = schema.Event("nfs.malformed_data")
	unknownVersionEvent      = schema.Event("nfs.non_existing_version")
	tooManyTransactionsEvent = schema.Event("nfs.too_many_transactions")
)

// probeDatagram recognises a call to NFS's program or, from its port, a reply that accepts a call.
func probeDatagram(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 2049
	verdict := decoder.Prefix(data, decoder.FromClient, "????\x00\x00\x00\x00\x00\x00\x00\x02\x00\x01\x86\xa3")
	if verdict == decoder.No && ports.Source == port {
		return decoder.Prefix(data, decoder.FromServer, "????\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00?\x00\x00")
	}
	return verdict
}

// probeStream is probeDatagram behind a record mark.
func probeStream(data []byte, ports decoder.Ports) decoder.Verdict {
	switch {
	case data[0]&0x7f != 0:
		return decoder.No
	case len(data) <= markSize:
		return decoder.More
	}
	return probeDatagram(data[markSize:], ports)
}

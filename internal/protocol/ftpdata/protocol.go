package ftpdata

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The ids, which share a name. ActiveApp is a connection that was announced for the FTP server to
// open. Snort 3 takes the FTP client for its client all the same, and Suricata does not.
var (
	App       = traffic.NewApp("ftp-data")
	ActiveApp = traffic.NewApp("ftp-data")
)

// Protocol describes FTP's data connections.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Weak, Stream: probe}},
	Schemas:    []*traffic.Schema{&traffic.Files, &schema},
	NewHandler: newHandler,
	HandsOver:  true,
}

// ActiveProtocol describes those that are known as ActiveApp, which no probe can tell.
var ActiveProtocol = decoder.Protocol{App: ActiveApp, Schemas: Protocol.Schemas, NewHandler: newHandler, HandsOver: true}

var schema traffic.Schema

// Command is the one number.
var Command = schema.Number(traffic.NumberInfo{
	Keywords: []string{"ftpdata_command"}, Names: commands,
	Doc: "the command that ordered the transfer",
})

var commands = map[string]int64{"retr": 1, "stor": 2, "appe": 3, "stou": 4, "list": 5, "nlst": 6, "mlsd": 7}

// ServiceDirection turns the direction in a connection into that between FTP's client and server.
func ServiceDirection(app traffic.App, dir traffic.Direction) traffic.Direction {
	if app == ActiveApp {
		return dir.Reverse()
	}
	return dir
}

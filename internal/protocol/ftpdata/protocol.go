package ftpdata

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("ftp-data")

// Protocol describes FTP's data connections.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Weak, Stream: probe}},
	Schemas:    []*traffic.Schema{&traffic.Files},
	NewHandler: newHandler,
	HandsOver:  true,
}

package dialogue

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The protocols' ids.
var (
	AppFTP  = traffic.NewApp("ftp")
	AppSMTP = traffic.NewApp("smtp")
	AppPOP3 = traffic.NewApp("pop3")
	AppIMAP = traffic.NewApp("imap")
)

// FTP describes FTP's control connections.
var FTP = decoder.Protocol{
	App:        AppFTP,
	Probes:     []decoder.Probe{{Rank: decoder.Signature, Stream: probeFTP}},
	Schemas:    []*traffic.Schema{&ftpSchema},
	NewHandler: newFTP,
	HandsOver:  true,
	Unframed:   true,
}

// SMTP describes SMTP and LMTP.
var SMTP = decoder.Protocol{
	App: AppSMTP,
	Probes: []decoder.Probe{
		{Rank: decoder.Signature, Stream: probeSMTP},
		{Rank: decoder.Greeting, Stream: probeMailGreeting},
	},
	Schemas:    []*traffic.Schema{&smtpSchema, &traffic.Files},
	NewHandler: newSMTP,
	Describe:   describeSMTP,
	HandsOver:  true,
	Unframed:   true,
}

// POP3 describes POP3.
var POP3 = decoder.Protocol{
	App:        AppPOP3,
	Probes:     []decoder.Probe{{Rank: decoder.Greeting, Stream: probePOP3}},
	Schemas:    []*traffic.Schema{&traffic.Files},
	NewHandler: newPOP3,
	HandsOver:  true,
	Unframed:   true,
}

// IMAP describes IMAP.
var IMAP = decoder.Protocol{
	App:        AppIMAP,
	Probes:     []decoder.Probe{{Rank: decoder.Greeting, Stream: probeIMAP}},
	Schemas:    []*traffic.Schema{&traffic.Files},
	NewHandler: newIMAP,
	HandsOver:  true,
	Unframed:   true,
}

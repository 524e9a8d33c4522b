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

var ftpSchema, smtpSchema traffic.Schema

// The buffers of FTP.
var (
	FTPCommand = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp.command", Directions: traffic.Requests,
		Doc: "a command's verb",
	})
	FTPArgument = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp.command_data", Directions: traffic.Requests,
		Doc: "a command's argument",
	})
)

// The buffers of SMTP.
var (
	SMTPHelo = smtpSchema.Buffer(traffic.BufferInfo{
		Keyword: "smtp.helo", Directions: traffic.Requests,
		Doc: "the argument of HELO, EHLO or LHLO",
	})
	SMTPSender = smtpSchema.Buffer(traffic.BufferInfo{
		Keyword: "smtp.mail_from", Directions: traffic.Requests,
		Doc: "the path in MAIL FROM, with its brackets",
	})
	SMTPRecipient = smtpSchema.Buffer(traffic.BufferInfo{
		Keyword: "smtp.rcpt_to", Directions: traffic.Requests,
		Doc: "the path in RCPT TO, with its brackets",
	})
)

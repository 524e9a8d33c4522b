package dialogue

import (
	"strings"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

var smtpSchema traffic.Schema

// The buffers of the envelope. The later commands of a mail, and the mail itself, show them too.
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
		Keyword: "smtp.rcpt_to", Directions: traffic.Requests, Many: true,
		Doc: "the path in each RCPT TO, with its brackets",
	})
)

// The buffers of a mail's header.
var (
	EmailFrom      = fieldBuffer("email.from", "From", false)
	EmailTo        = fieldBuffer("email.to", "To", false)
	EmailCc        = fieldBuffer("email.cc", "Cc", false)
	EmailSubject   = fieldBuffer("email.subject", "Subject", false)
	EmailDate      = fieldBuffer("email.date", "Date", false)
	EmailMessageID = fieldBuffer("email.message_id", "Message-ID", false)
	EmailMailer    = fieldBuffer("email.x_mailer", "X-Mailer", false)
	EmailReceived  = fieldBuffer("email.received", "Received", true)
)

var (
	fieldBuffers traffic.BufferSet
	fieldNames   [traffic.MaxBuffers]string // in lower case
)

func fieldBuffer(keyword, field string, many bool) traffic.Buffer {
	info := traffic.BufferInfo{Keyword: keyword, Directions: traffic.Requests, Many: many, Doc: "the first " + field + " field of a mail, unfolded"}
	if many {
		info.Doc = "each " + field + " field of a mail, unfolded"
	}
	b := smtpSchema.Buffer(info)
	fieldBuffers.Add(b)
	fieldNames[b] = strings.ToLower(field)
	return b
}

// The buffers that are known at a mail's end.
var (
	EmailURL = smtpSchema.Buffer(traffic.BufferInfo{
		Keyword: "email.url", Directions: traffic.Requests, Many: true,
		Doc: "each link in a mail's decoded parts, without its http://, https:// or ftp://",
	})
	EmailMD5 = smtpSchema.Buffer(traffic.BufferInfo{
		Keyword: "email.body_md5", Directions: traffic.Requests,
		Doc: "the MD5 of all that follows a mail's header, in hexadecimal",
	})
)

// The frames of SMTP.
var (
	SMTPLineFrames = [2]traffic.Buffer{
		smtpSchema.Frame("smtp.command_line", "a line of the client outside a mail, with its end"),
		smtpSchema.Frame("smtp.response_line", "a line of the server, with its end"),
	}
	SMTPDataFrame = smtpSchema.LongFrame("smtp.data", "a mail as sent")
)

// The events of SMTP.
var (
	badReplyEvent     = smtpSchema.Event("smtp.invalid_reply")
	tlsRejectedEvent  = smtpSchema.Event("smtp.tls_rejected")
	dataRejectedEvent = smtpSchema.Event("smtp.data_command_rejected")
	duplicateEvent    = smtpSchema.Event("smtp.duplicate_fields")
	badChunkEvent     = smtpSchema.Event("smtp.invalid_bdat")
	longChunkEvent    = smtpSchema.Event("smtp.bdat_chunk_len_exceeded")
	smtpLongEvent     = smtpSchema.Event("smtp.truncated_line")
)

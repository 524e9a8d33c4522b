package protocol

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var mail = strings.ReplaceAll(`Subject: files
Content-Type: multipart/mixed;
 boundary="outer"

preamble
--outer
Content-Type: multipart/alternative; boundary=inner

--inner
Content-Transfer-Encoding: quoted-printable

caf=E9 and =
more
--inner--
--outer
Content-Type: application/octet-stream; name=a.exe
Content-Transfer-Encoding: BASE64

TVqQAG
J5dGVz
--outer
Content-Type: message/rfc822

Content-Disposition: attachment; filename="b.txt"
Content-Transfer-Encoding: x-uuencode

begin 644 b.txt
#8V%T
end
--outer--
epilogue
`, "\n", "\r\n")

var mailBuffers = buffers{
	traffic.FileText: {"caf\xe9 and more", "MZ\x90\x00bytes", "cat"},
	traffic.FileData: {"MZ\x90\x00bytes", "cat"}, traffic.FileName: {"a.exe", "b.txt"},
}

var smtpConversations = []conversation{
	{
		name: "commands and a plain mail",
		steps: []step{
			server("220 ftp.example.org ESMTP\r\n"), client("EHLO me\r\nMAIL FROM: <a@b> SIZE=1\r\nRCPT TO:<x>\r\nRCPT TO:<c@d>\r\nDATA\r\n"),
			server("250 a\r\n250 b\r\n550 no x\r\n250 c\r\n354 go\r\n"), client("To: c\r\n\r\n..dot\r\nRCPT TO:<text>\r\n.\r\nQUIT\r\n"),
		},
		app: dialogue.AppSMTP,
		buffers: buffers{
			dialogue.SMTPHelo: {"me"}, dialogue.SMTPSender: {"<a@b>"}, dialogue.SMTPRecipient: {"<x>", "<x>", "<c@d>"},
			traffic.FileText: {".dot\r\nRCPT TO:<text>\r\n"}, traffic.FileData: nil,
		},
	},
	{
		name: "the header and the links of two mails",
		steps: []step{client("HELO me\r\nDATA\r\nReceived: a\r\n\tb\r\nSUBJECT: one\r\nReceived: c\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n",
			"<HTTP://a.org/=\r\nb> x://no https://c.org\r\n.\r\nBDAT 14 LAST\r\nSubject: two\r\n")},
		app: dialogue.AppSMTP,
		buffers: buffers{
			dialogue.EmailSubject: {"one", "two"}, dialogue.EmailReceived: {"ab", "c"}, dialogue.EmailURL: {"a.org/b", "c.org"},
			dialogue.EmailMD5: {md5Hex("<HTTP://a.org/=\r\nb> x://no https://c.org\r\n")}, traffic.Event: nil,
		},
	},
	{
		name: "faults",
		steps: []step{
			server("220 smtp\r\n"), client("EHLO me\r\nSTARTTLS\r\n"), server("250-a\r\n250 b\r\n454 no\r\n"),
			client("MAIL FROM:<a>\r\nMAIL FROM:<b>\r\nDATA\r\n"), server("250 a\r\n503 no\r\n554 no\r\nwhat\r\n"), client("BDAT x\r\nBDAT 2\r\nlonger\r\n"),
		},
		app: dialogue.AppSMTP,
		buffers: buffers{traffic.Event: {
			"smtp.tls_rejected", "smtp.duplicate_fields", "smtp.data_command_rejected", "smtp.invalid_reply", "smtp.invalid_bdat", "smtp.bdat_chunk_len_exceeded",
		}},
	},
	{
		name: "an attached message that is not the base64 that it claims",
		steps: []step{client("HELO me\r\nDATA\r\nContent-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n",
			"Content-Disposition: attachment; filename=a.exe\r\n\r\nMZ\r\n.\r\n")},
		app: dialogue.AppSMTP, buffers: buffers{traffic.FileName: {"a.exe"}, traffic.FileData: {"MZ\r\n"}},
	},
	{name: "attachments", steps: []step{client("helo me\r\ndata\r\n", mail, ".\r\n")}, app: dialogue.AppSMTP, buffers: mailBuffers},
	{
		name:  "chunks",
		steps: []step{client("EHLO me\r\nBDAT 99\r\n", mail[:99], fmt.Sprintf("BDAT %d LAST\r\n", len(mail)-99), mail[99:], "QUIT\r\n")},
		app:   dialogue.AppSMTP, buffers: mailBuffers,
	},
	{
		name:  "refused data, then TLS",
		steps: []step{client("EHLO me\r\nDATA\r\n"), server("503 no\r\n"), client("STARTTLS\r\n"), server("220 go\r\n"), client(modernHello)},
		app:   ssl.App, buffers: buffers{ssl.ServerName: {"example.org"}, traffic.FileText: nil},
	},
	{
		name:  "TLS from the server's side",
		steps: []step{server("220 mail ready\r\n220 go\r\n", tlsRecord(22, serverFlight))},
		app:   ssl.App, buffers: buffers{ssl.Issuer: {"CN=Root"}},
	},
	{
		name: "a gap in base64",
		steps: []step{
			client("HELO me\r\nDATA\r\nContent-Transfer-Encoding: base64\r\n\r\nb25l\r\n"), gap(traffic.ToServer, 3), client("v\r\ndHdv\r\n.\r\n"),
		},
		app: dialogue.AppSMTP, buffers: buffers{traffic.FileText: {"one", "two"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name:  "nesting past the limit",
		steps: []step{client("HELO me\r\nDATA\r\n", strings.Repeat("Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n", 33), "\r\ndeep")},
		app:   dialogue.AppSMTP, buffers: buffers{traffic.FileText: {"deep"}}, counts: Counts{decoder.NestingLimit: 1, decoder.ShortBody: 1},
	},
}

var pop3Conversations = []conversation{
	{
		name:  "a list and a mail",
		steps: []step{server("+OK hello\r\n"), client("LIST\r\nRETR 1\r\n"), server("+OK\r\n1 500\r\n.\r\n+OK\r\n", mail, ".\r\n+OK bye\r\n")},
		app:   dialogue.AppPOP3, buffers: mailBuffers,
	},
	{name: "TLS", steps: []step{client("STLS\r\n"), server("+OK\r\n"), client(modernHello)}, app: ssl.App},
}

var imapConversations = []conversation{
	{
		name:  "fetch",
		steps: []step{server("* OK ready\r\n", fmt.Sprintf("* 1 FETCH (BODY[] {%d}\r\n", len(mail)), mail, ")\r\na1 OK\r\n")},
		app:   dialogue.AppIMAP, buffers: mailBuffers,
	},
	{
		name:  "append",
		steps: []step{client("a1 login u p\r\n", fmt.Sprintf("a2 APPEND Sent {%d+}\r\n", len(mail))), server("+ go\r\n"), client(mail, "\r\n")},
		app:   dialogue.AppIMAP, buffers: mailBuffers,
	},
	{name: "TLS", steps: []step{client("a STARTTLS\r\n"), server("a OK\r\n"), client(modernHello)}, app: ssl.App},
}

var ftpConversations = []conversation{
	{
		name: "replies, ports and faults",
		steps: []step{
			server("220-ftp\r\n220 ready\r\n"), client("LIST\r\nEPSV\r\n"), server("425 no\r\n229 at (|||2000|)\r\n"),
			client("RETR\r\nPORT 1,2,3,4,8,0\r\nRETR a\r\nQUIT\r\n"), server("501 no\r\n200 ok\r\n150 opening\r\n226 done\r\n"),
		},
		app: dialogue.AppFTP,
		buffers: buffers{
			dialogue.FTPCode:  {"220", "425", "229", "501", "200", "150", "226"},
			dialogue.FTPReply: {"220-ftp", "ready", "no", "at (|||2000|)", "no", "ok", "opening", "done"},
			traffic.Event:     {"ftp.file_before_port", "ftp.file_without_name"},
		},
		numbers: numbers{dialogue.FTPPort: {2000, 2000, 2048, 2048}, dialogue.FTPMode: {0, 0, 1, 1}, dialogue.FTPAnswered: {1, 1, 1, 1, 1, 0}},
	},
	{
		name:  "commands after a greeting that tells nothing",
		steps: []step{server("220 hello\r\n"), client("USER anonymous\r\nPWD\r\nRETR a b")},
		app:   dialogue.AppFTP, buffers: buffers{dialogue.FTPCommand: {"USER", "PWD", "RETR"}, dialogue.FTPArgument: {"anonymous", "a b"}},
	},
	{name: "TLS", steps: []step{server("220 (vsFTPd)\r\n"), client("AUTH TLS\r\n"), server("234 go\r\n"), client(modernHello)}, app: ssl.App},
	{name: "data by signature", steps: []step{server("\x7fELF...")}, app: ftpdata.App, buffers: buffers{traffic.FileData: {"\x7fELF..."}}},
	{name: "data by port", port: 20, steps: []step{client(longText)}, app: ftpdata.App, buffers: buffers{traffic.FileData: longPieces}},
	{name: "a download that only looks like data", steps: []step{server("GIF89a..."), client(get("/"))}, app: http1.App},
}

func TestSMTP(t *testing.T) { check(t, smtpConversations) }
func TestPOP3(t *testing.T) { check(t, pop3Conversations) }
func TestIMAP(t *testing.T) { check(t, imapConversations) }
func TestFTP(t *testing.T)  { check(t, ftpConversations) }

func TestOpenDialoguesFollowNewNeeds(t *testing.T) {
	for b, turns := range map[traffic.Buffer][2]string{
		dialogue.FTPArgument: {"USER anonymous\r\n", "CWD new\r\n"}, dialogue.EmailSubject: {"HELO me\r\n", "DATA\r\nSubject: new\r\n\r\n"},
	} {
		var got string
		p, s := NewParser(traffic.Needs{}, func(m *traffic.Message) {
			value, _ := m.Buffer(b)
			got += string(value)
		}), NewSession(1, 2)
		p.Stream(&s, traffic.ToServer, []byte(turns[0]))
		p.SetNeeds(traffic.Needs{Buffers: traffic.Buffers(b)})
		if p.Stream(&s, traffic.ToServer, []byte(turns[1])); got != "new" {
			t.Errorf("%v: got %q", b, got)
		}
	}
}

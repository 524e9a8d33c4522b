package protocol

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// transcribed plays steps, and returns the messages and the description after each step.
func transcribed(s Session, steps []step, needs traffic.Needs, keeps bool) (records []record, descriptions []string) {
	var t Transcript
	var w jsontext.Writer
	describer := NewDescriber()
	p := NewParser(needs, func(m *traffic.Message) {
		records = append(records, record{app: m.App, dir: m.Direction, section: m.Section, offset: m.Offset, fresh: m.Fresh})
	})
	if keeps {
		p.KeepTranscripts(func() *Transcript { return &t })
	}
	for _, st := range steps {
		data := []byte(st.data)
		if p.Gap(&s, st.dir, st.gap); st.datagram {
			p.Datagram(&s, st.dir, data)
		} else {
			p.Stream(&s, st.dir, data)
		}
		clear(data) // the transcript must be a copy
		descriptions = append(descriptions, string(w.Document(func() { describer.Describe(&w, s.App(), st.dir, &t, nil) })))
	}
	return records, descriptions
}

func TestProtocolsDescribeThemselvesWithoutAnyRule(t *testing.T) {
	const ask, answer = traffic.ToServer, traffic.ToClient
	const question = "\x01a\x03org\x00\x00\x01\x00\x01"
	dnsRecord := func(kind int, data string) string {
		return "\xc0\x0c" + be16(kind) + be16(1) + be32(60) + sized(be16, data)
	}
	for _, test := range []struct {
		steps []step
		want  string
	}{
		{
			[]step{client(modernHello), server(tlsRecord(22, serverFlight))},
			`{"tx_id":0,"tx_guessed":true,"tls":{"subject":"C=XX, O=A + O=B, CN=server, Email=a@b, OID(2.999.3)=00AB","issuerdn":"CN=Root",` +
				`"serial":"00:8A:01:02","fingerprint":"` + fingerprint(serverCertificate) + `","subjectaltname":["www.server","192.0.2.1"],` +
				`"notbefore":"2001-09-09T01:46:40","notafter":"2065-01-24T05:20:00","sni":"example.org","version":"TLS 1.2",` +
				`"ja3":{"hash":"` + md5Hex(modernJA3) + `","string":"` + modernJA3 + `"},"ja4":"` + modernJA4 + `","client_alpns":["h2","http/1.1"],` +
				`"ja3s":{"hash":"` + md5Hex("771,47,") + `","string":"771,47,"}}}`,
		},
		{
			[]step{
				datagram(client(be16(7), be16(0x100), be16(1), zeros(6), question)),
				datagram(server(be16(7), be16(0x8180), be16(1), be16(3), zeros(4), question,
					dnsRecord(5, "\x01b\xc0\x0e"), dnsRecord(1, "\xc0\x00\x02\x01"), dnsRecord(16, "\x02hi\x01\xff"))),
			},
			`{"tx_id":1,"tx_guessed":true,"dns":{"version":3,"type":"response","id":7,"flags":"8180","qr":true,"rd":true,"ra":true,"opcode":0,` +
				`"rcode":"NOERROR","queries":[{"rrname":"a.org","rrtype":"A"}],"answers":[{"rrname":"a.org","rrtype":"CNAME","ttl":60,"rdata":"b.org"},` +
				`{"rrname":"a.org","rrtype":"A","ttl":60,"rdata":"192.0.2.1"},{"rrname":"a.org","rrtype":"TXT","ttl":60,"rdata":"hi\\xff"}]}}`,
		},
		{
			sshConversations[0].steps,
			`{"tx_id":0,"tx_guessed":true,"ssh":{"client":{"proto_version":"2.0","software_version":"Client_1 a comment",` +
				`"hassh":{"hash":"` + md5Hex("kex,kex2;enc-c;mac-c;zip-c") + `","string":"kex,kex2;enc-c;mac-c;zip-c"}},` +
				`"server":{"proto_version":"1.99","software_version":"Server",` +
				`"hassh":{"hash":"` + md5Hex("kex,kex2;enc-s;mac-s;zip-s") + `","string":"kex,kex2;enc-s;mac-s;zip-s"}}}}`,
		},
		{
			[]step{client("EHLO me\r\nMAIL FROM:<a@x>\r\nRCPT TO:<b@x>\r\nRSET\r\nMAIL FROM:<c@x> SIZE=1\r\nRCPT TO:<d@x>\r\nRCPT TO:<e@x>\r\n")},
			`{"tx_id":1,"tx_guessed":true,"smtp":{"helo":"me","mail_from":"<c@x>","rcpt_to":["<d@x>","<e@x>"]}}`,
		},
		{
			[]step{
				smb1(ask, 0x75, "\xff"+zeros(5)+le16(1), "\x00\\\\h\\C$\x00?????\x00"), smb1(answer, 0x75, "\xff"+zeros(5), ""),
				smb1(ask, 0xa2, "\xff"+zeros(47), "a.exe\x00"), smb1(answer, 0xa2, "\xff"+zeros(4)+le16(5)+zeros(61), ""),
				smb1(ask, 0x2f, "\xff"+zeros(3)+le16(5)+zeros(14)+le16(2)+le16(59), "MZ"),
			},
			`{"tx_id":2,"tx_guessed":true,"smb":{"command":"SMB1_COMMAND_WRITE_ANDX","session_id":0,"tree_id":0,"share":"\\\\h\\C$","filename":"a.exe"},` +
				`"files":[{"filename":"a.exe","tx_id":2}]}`,
		},
	} {
		records, descriptions := transcribed(NewSession(40000, 1), test.steps, traffic.Needs{}, true)
		if got := descriptions[len(descriptions)-1]; got != test.want || len(records) > 0 {
			t.Errorf("%d messages\n got %s\nwant %s", len(records), got, test.want)
		}
	}
}

// Otherwise the format of the output could change which rules match.
func TestTranscriptsChangeNoMessageAndDescribeAnyBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range allConversations {
		for i, needs := range []traffic.Needs{{}, traffic.Files.Offer, everything, {}, everything} {
			steps := c.steps
			if i >= 3 {
				steps = damage(steps, random)
			}
			want, _ := transcribed(c.session(), steps, needs, false)
			got, descriptions := transcribed(c.session(), steps, needs, true)
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("%s: %d messages with a transcript, and %d without", c.name, len(got), len(want))
			}
			for _, text := range descriptions {
				if !json.Valid([]byte(text)) {
					t.Fatalf("%s: %s", c.name, text)
				}
			}
		}
	}
}

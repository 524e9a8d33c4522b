package protocol

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/kerberos"
	"github.com/dpimatch/dpimatch/internal/protocol/ldap"
	"github.com/dpimatch/dpimatch/internal/protocol/snmp"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// berOf gives an element its length in the long form, which DER forbids for so few bytes.
func berOf(tag int, content ...string) string { return u8(tag) + "\x82" + sized(be16, content...) }

func berInt(n int) string              { return "\x02\x01" + u8(n) }
func berText(text string) string       { return "\x04" + sized(u8, text) }
func berList(content ...string) string { return berOf(0x30, content...) }
func berField(n int, value string) string {
	return u8(0xa0+n) + sized(u8, value)
}

func principal(parts ...string) string {
	for i := range parts {
		parts[i] = berText(parts[i])
	}
	return berList(berField(0, berInt(1)), berField(1, berList(parts...)))
}

var (
	kerberosRequest = berOf(0x6a, berList(berField(1, berInt(5)), berField(2, berInt(10)),
		berField(4, berList(berField(1, principal("ann")), berField(2, berText("R")), berField(3, principal("krbtgt", "R"))))))
	kerberosError = berOf(0x7e, berList(berField(0, berInt(5)), berField(6, berInt(25)), berField(10, principal("krbtgt", "R"))))
	kerberosReply = berOf(0x6b, berList(berField(0, berInt(5)), berField(3, berText("R")), berField(4, principal("ann")),
		berField(5, berOf(0x61, berList(berField(2, principal("host")), berField(3, berList(berField(0, berInt(18))))))),
		berField(6, berList(berField(0, berInt(23))))))
)

var kerberosConversations = []conversation{
	{
		name: "Kerberos over TCP",
		steps: []step{
			client(sized(be32, kerberosRequest)), server(sized(be32, kerberosError)),
			client(sized(be32, kerberosRequest)), server(sized(be32, kerberosReply)),
		},
		app:     kerberos.App,
		buffers: buffers{kerberos.ClientName: {"ann"}, kerberos.ServerName: {"krbtgt", "R", "host"}, traffic.Event: {"krb5.weak_encryption"}},
		numbers: numbers{kerberos.MessageType: {10, 30, 10, 11}, kerberos.ErrorCode: {25}, kerberos.TicketEncryption: {18}},
	},
	{
		name:  "Kerberos: an error first, and a request that lacks its end",
		steps: []step{datagram(client(kerberosError)), datagram(server(kerberosRequest[:30]))},
		app:   kerberos.App, reversed: true, counts: Counts{decoder.Malformed: 1},
		buffers: buffers{traffic.Event: {"krb5.malformed_data"}}, numbers: numbers{kerberos.MessageType: {30, 10}},
	},
	{
		name:  "Kerberos: noise, and a reply that the flow's end cuts",
		steps: []step{client(sized(be32, kerberosRequest), "noise, noise"), server(sized(be32, kerberosReply)[:60])},
		app:   kerberos.App, counts: Counts{decoder.Malformed: 1},
		buffers: buffers{traffic.Event: {"krb5.malformed_data"}, kerberos.ClientName: {"ann"}},
	},
}

var snmpVariables = berList(berList("\x06\x03\x2b\x06\x01", "\x05\x00"))

var snmpConversations = []conversation{
	{
		name: "SNMP",
		steps: []step{
			datagram(client(berList(berInt(0), berText("public"), berOf(0xa0, berInt(7), berInt(0), berInt(0), snmpVariables)))),
			datagram(server(berList(berInt(0), berText("traps"),
				berOf(0xa4, "\x06\x02\x2b\x09", "\x40\x04\xc0\x00\x02\x01", berInt(6), berInt(1), "\x43\x01\x00", snmpVariables)))),
		},
		app:     snmp.App,
		buffers: buffers{snmp.Community: {"public", "traps"}, snmp.TrapOID: {"1.3.9"}, snmp.TrapAddress: {"192.0.2.1"}, traffic.Event: nil},
		numbers: numbers{snmp.Version: {1, 1}, snmp.PDUType: {0, 4}, snmp.TrapType: {6}},
	},
	{
		name: "SNMP 3, encrypted",
		steps: []step{datagram(client(berList(berInt(3), berList(berInt(1), berInt(99), berText("\x07"), berInt(3)),
			berText(berList(berText("engine"), berInt(0), berInt(0), berText("ann"))), berText("secret"))))},
		app: snmp.App, buffers: buffers{snmp.User: {"ann"}, snmp.Community: nil}, numbers: numbers{snmp.Version: {3}, snmp.PDUType: nil},
	},
}

func ldapMessage(id, tag int, fields ...string) string {
	return berList("\x02\x02"+be16(id), berOf(tag, fields...))
}

func ldapResult(id, tag, code int, text string) string {
	return ldapMessage(id, tag, "\x0a\x01"+u8(code), berText(""), berText(text))
}

func ldapSearch(id int, base string) string {
	return ldapMessage(id, 0x63, berText(base), "\x0a\x01\x02\x0a\x01\x00", berInt(0), berInt(0), "\x01\x01\x00\x87\x02cn", berList(berText("mail")))
}

func ldapEntry(id int, name string) string {
	return ldapMessage(id, 0x64, berText(name), berList(berList(berText("mail"), berOf(0x31, berText("a@x")))))
}

func ldapSearches(n int) (text string) {
	for id := range n {
		text += ldapSearch(id+1, "")
	}
	return text
}

var ldapConversations = []conversation{
	{
		name: "LDAP: interleaved searches, of which one never ends",
		steps: []step{
			client(ldapSearch(1, "dc=a"), ldapSearch(2, "dc=b")),
			server(ldapEntry(1, "cn=a"), ldapEntry(2, "cn=b"), ldapEntry(2, "cn=c"), ldapResult(2, 0x65, 4, "enough")),
		},
		app: ldap.App,
		buffers: buffers{
			ldap.RequestDN: {"dc=a", "dc=b"}, ldap.RequestAttribute: {"mail", "mail"}, ldap.ResponseDN: {"cn=b", "cn=c", "", "cn=a"},
			ldap.ResponseMessage: {"", "", "enough", ""}, ldap.ResponseAttribute: {"mail", "mail"}, traffic.Event: nil,
		},
		numbers: numbers{
			ldap.ResponseOperation: {4, 4, 5, 4}, ldap.ResponseCount: {3, 1},
			ldap.ResultCode: {traffic.NoValue, traffic.NoValue, 4, traffic.NoValue},
		},
	},
	{
		name: "LDAP: changes, from the middle of a session", port: 389,
		steps: []step{
			client(
				ldapMessage(1, 0x66, berText("cn=m"), berList(berList("\x0a\x01\x02", berList(berText("sn"), berOf(0x31, berText("M")))))),
				ldapMessage(2, 0x68, berText("cn=a"), berList(berList(berText("uid"), berOf(0x31)))),
				ldapMessage(3, 0x4a, "cn=d"), ldapMessage(4, 0x6c, berText("cn=r"), berText("cn=s"), "\x01\x01\xff"),
				ldapMessage(5, 0x6e, berText("cn=c"), berList(berText("ou"), berText("x"))), ldapMessage(6, 0x50, "\x05")),
			server(ldapResult(5, 0x6f, 6, ""), "noise"),
		},
		app: ldap.App, counts: Counts{decoder.Malformed: 1},
		buffers: buffers{
			ldap.RequestDN: {"cn=m", "cn=a", "cn=d", "cn=r", "cn=c"}, ldap.RequestAttribute: {"sn", "uid", "ou"},
			traffic.Event: {"ldap.request_not_found", "ldap.invalid_data"},
		},
		numbers: numbers{ldap.RequestOperation: {6, 8, 10, 12, 14, 16}},
	},
	{
		name: "LDAP: SASL buffers, signed and encrypted",
		steps: []step{
			client(ldapMessage(1, 0x60, berInt(3), berText(""), berField(3, berText("GSSAPI")))), server(ldapResult(1, 0x61, 0, "")),
			client(sized(be32, "\x05\x04\x04\xff", zeros(24), ldapSearch(2, "dc=signed")), sized(be32, "\x05\x04\x06\xff", numbered(90))),
		},
		app: ldap.App, counts: Counts{decoder.Encrypted: 1}, buffers: buffers{ldap.RequestDN: {"", "dc=signed"}, traffic.Event: nil},
	},
	{
		name:  "LDAP: StartTLS",
		steps: []step{client(ldapMessage(1, 0x77, "\x80\x161.3.6.1.4.1.1466.20037")), server(ldapResult(1, 0x78, 0, "")), client(modernHello)},
		app:   ssl.App,
	},
	{
		name:  "LDAP over UDP",
		steps: []step{datagram(client(ldapSearch(1, ""))), datagram(server(ldapEntry(1, "cn=a"), ldapResult(1, 0x65, 0, ""), "\x30\x09\x02"))},
		app:   ldap.App, counts: Counts{decoder.Malformed: 1},
		buffers: buffers{traffic.Event: {"ldap.incomplete_data"}}, numbers: numbers{ldap.ResponseCount: {2}},
	},
	{
		name:  "LDAP at its limits",
		steps: []step{client(ldapSearches(257)), server(strings.Repeat(ldapEntry(9, "cn=a"), 1025), ldapResult(9, 0x65, 0, ""))},
		app:   ldap.App, counts: Counts{decoder.PipelineLimit: 1, decoder.MessageLimit: 1},
		buffers: buffers{traffic.Event: {"ldap.too_many_transactions", "ldap.too_many_responses"}}, numbers: numbers{ldap.ResponseCount: {1024, 2}},
	},
	{
		name: "LDAP: a message over two SASL buffers",
		steps: []step{client(ldapSearch(1, "dc=plain"),
			sized(be32, zeros(28), ldapSearch(2, "dc=whole"), ldapSearch(3, "dc=split")[:28]), sized(be32, zeros(28), ldapSearch(3, "dc=split")[28:]))},
		app: ldap.App, counts: Counts{decoder.MessageLimit: 1, decoder.Encrypted: 1},
		buffers: buffers{ldap.RequestDN: {"dc=plain", "dc=whole", "dc=split"}, traffic.Event: nil},
	},
}

func TestKerberos(t *testing.T) { check(t, kerberosConversations) }
func TestSNMP(t *testing.T)     { check(t, snmpConversations) }
func TestLDAP(t *testing.T)     { check(t, ldapConversations) }

func FuzzKerberos(f *testing.F) { fuzz(f, kerberos.App, kerberosConversations) }
func FuzzSNMP(f *testing.F)     { fuzz(f, snmp.App, snmpConversations) }
func FuzzLDAP(f *testing.F)     { fuzz(f, ldap.App, ldapConversations) }

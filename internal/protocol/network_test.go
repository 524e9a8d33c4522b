package protocol

import (
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/ike"
	"github.com/dpimatch/dpimatch/internal/protocol/pgsql"
	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var networkConversations = slices.Concat(kerberosConversations, snmpConversations, ldapConversations, nfsConversations,
	ikeConversations, pgsqlConversations, sdpConversations, linkLocalConversations)

// ikeLink makes a payload, a proposal or a transform, which names the type of the one after it.
func ikeLink(next int, body ...string) string {
	return u8(next) + "\x00" + be16(4+len(strings.Join(body, ""))) + strings.Join(body, "")
}

func ikeMessage(version, first int, payloads ...string) string {
	body := strings.Join(payloads, "")
	return "initiateresponds" + u8(first) + u8(version<<4) + "\x02\x00" + zeros(4) + be32(28+len(body)) + body
}

var ikeAssociation = be32(1) + be32(1) + ikeLink(0, "\x01\x01\x00\x01", ikeLink(0, "\x01\x01\x00\x00\x80\x01\x00\x07"))

var ikeConversations = []conversation{
	{
		name: "IKE 1",
		steps: []step{
			datagram(client(ikeMessage(1, 1, ikeLink(13, ikeAssociation), ikeLink(0, "id"), "pad"))),
			datagram(client(ikeMessage(1, 4, ikeLink(10, "key"), "\x00\x00\xff\xff"))),
			datagram(server(ikeMessage(1, 1, ikeLink(10, ikeAssociation), ikeLink(0, "once")))),
		},
		app: ike.App, counts: Counts{decoder.Malformed: 1},
		buffers: buffers{
			ike.Vendor: {"6964"}, ike.KeyExchange: {"key"}, ike.Nonce: {"once"}, ike.ResponderSPI: {"726573706f6e6473"},
			traffic.Event: {"ike.payload_extra_data", "ike.malformed_data"},
		},
	},
	{
		name: "IKE 2: a proposal of AH alone, a notification, and an encrypted payload",
		steps: []step{datagram(client(ikeMessage(2, 33,
			ikeLink(41, ikeLink(0, "\x01\x02\x00\x01", ikeLink(0, "\x02\x00\x00\x00"))), ikeLink(46, be32(14)), ikeLink(40, "secret"))))},
		app: ike.App,
		buffers: buffers{
			ike.Nonce: nil, traffic.Event: {"ike.invalid_proposal", "ike.weak_crypto_no_dh", "ike.weak_crypto_no_auth", "ike.no_encryption"},
		},
	},
}

func pgMessage(kind, body string) string { return kind + be32(4+len(body)) + body }

var (
	pgStartup    = pgMessage("", be32(3<<16)+"user\x00ann\x00database\x00shop\x00\x00")
	pgTLSRequest = pgMessage("", be32(1234<<16|5679))
)

var pgsqlConversations = []conversation{
	{
		name: "PostgreSQL",
		steps: []step{
			client(pgTLSRequest), server("N"), client(pgStartup), server(pgMessage("R", be32(3))), client(pgMessage("p", "secret\x00")),
			server(pgMessage("S", "a\x00b\x00"), pgMessage("Z", "I")), client(pgMessage("Q", "SELECT 1\x00"), pgMessage("Q", "DROP it\x00")),
			server(pgMessage("E", "SERROR\x00C42601\x00Msyntax error\x00\x00")),
		},
		app: pgsql.App, buffers: buffers{pgsql.Query: {"SELECT 1", "DROP it"}, traffic.Event: nil},
	},
	{name: "PostgreSQL: TLS", steps: []step{client(pgTLSRequest), server("S"), client(modernHello)}, app: ssl.App},
	{
		name: "PostgreSQL: faults", port: 5432,
		steps: []step{client(pgMessage("", be32(0xff00ff))), server("\xff"), client("Q", be32(0))},
		app:   pgsql.App, counts: Counts{decoder.Malformed: 3},
		buffers: buffers{traffic.Event: {"pgsql.malformed_request", "pgsql.malformed_response", "pgsql.invalid_length"}},
	},
}

func bufferNamed(keyword string) traffic.Buffer {
	for b := range everything.Buffers.All() {
		if b.String() == keyword {
			return b
		}
	}
	panic(keyword)
}

const sessionDescription = "v=0\r\ns=call\r\nt=0 0\r\na=one\r\nm=audio 9\r\na=two\r\nm=video 8\r\n"

var sdpConversations = []conversation{{
	name:  "SDP",
	steps: []step{client("INVITE sip:h SIP/2.0\r\nl: 56\r\n\r\n", sessionDescription)},
	app:   sip.App, buffers: buffers{bufferNamed("sdp.attribute"): {"one"}, bufferNamed("sdp.media.media"): {"audio 9", "video 8"}},
}}

var linkLocalConversations = []conversation{
	{
		name: "mDNS: an announcement", port: 5353,
		steps: []step{datagram(client(xdrWords(0x8400, 1, 0), "\x01a\x00\x00\x0c\x00\x01", be32(9), sized(be16, "\x01b\x00")))},
		app:   dns.Multicast.App, buffers: buffers{bufferNamed("mdns.response.rrname"): {"a", "b"}, dns.AnswerName: {"a"}, traffic.Event: nil},
	},
	{
		name: "LLMNR over TCP", port: 5355, steps: []step{client(sized(be16, dnsQuery))},
		app: dns.LLMNR.App, buffers: buffers{bufferNamed("llmnr.queries.rrname"): {"www.Example.org"}, bufferNamed("mdns.queries.rrname"): nil},
	},
}

func TestIKE(t *testing.T)        { check(t, ikeConversations) }
func TestPostgreSQL(t *testing.T) { check(t, pgsqlConversations) }
func TestSDP(t *testing.T)        { check(t, sdpConversations) }
func TestLinkLocal(t *testing.T)  { check(t, linkLocalConversations) }

func FuzzIKE(f *testing.F)        { fuzz(f, ike.App, ikeConversations) }
func FuzzPostgreSQL(f *testing.F) { fuzz(f, pgsql.App, pgsqlConversations) }
func FuzzSDP(f *testing.F)        { fuzz(f, sip.App, sdpConversations) }
func FuzzLinkLocal(f *testing.F)  { fuzz(f, dns.LLMNR.App, linkLocalConversations) }

func TestNetworkServicesDescribeThemselves(t *testing.T) {
	for _, test := range []struct {
		c     conversation
		after int // the index of a step
		want  string
	}{
		{kerberosConversations[0], 1, `"krb5":{"msg_type":"KRB_ERROR","failed_request":"KRB_AS_REQ","error_code":"KDC_ERR_PREAUTH_REQUIRED",` +
			`"cname":"<empty>","realm":"<empty>","sname":"krbtgt/R","encryption":"<none>","weak_encryption":false}`},
		{snmpConversations[0], 1, `"snmp":{"version":1,"pdu_type":"trap_v1","trap_type":"enterpriseSpecific","trap_oid":"1.3.9",` +
			`"trap_address":"192.0.2.1","vars":["1.3.6.1"],"community":"traps"}`},
		{ldapConversations[2], 1, `"ldap":{"request":{"message_id":1,"operation":"bind_request","bind_request":{"version":3,"sasl":{"mechanism":"GSSAPI"}}},` +
			`"responses":[{"operation":"bind_response","bind_response":{"result_code":"success"}}]}`},
		{nfsConversations[1], 3, `"rpc":{"xid":6,"status":"ACCEPTED","auth_type":"UNIX","creds":{"machine_name":"host","uid":1000,"gid":100}},` +
			`"nfs":{"version":3,"procedure":"RENAME","filename":"one","id":6,"file_tx":false,"type":"response","status":"ERR_ACCES","rename":{"from":"one","to":"1"}}`},
		{nfsConversations[2], 2, `"nfs":{"version":4,"procedure":"READ","filename":"b.doc","id":2,"file_tx":true,"type":"request"}`},
		{ikeConversations[0], 2, `"payload":["SecurityAssociation","Nonce"],"attributes":[{"key":"alg_enc","value":"EncAesCbc","raw":7}],` +
			`"ikev1":{"doi":1,"encrypted_payloads":false,"server":{"nonce_payload":"6f6e6365","nonce_payload_length":4}}`},
		{ikeConversations[1], 0, `"ikev2":{"notify":["NO_PROPOSAL_CHOSEN"],"errors":1}`},
		{pgsqlConversations[0], 2, `"request":{"protocol_version":"3.0","startup_parameters":{"user":"ann","optional_parameters":[{"database":"shop"}]}}`},
		{pgsqlConversations[0], 4, `"request":{"password_redacted":true}`},
		{pgsqlConversations[0], 7, `"request":{"simple_query":"DROP it"},"response":{"severity_localizable":"ERROR","code":"42601","message":"syntax error"}`},
		{sdpConversations[0], 0, `"request_line":"INVITE sip:h SIP/2.0","sdp":{"version":0,"session_name":"call","attributes":["one"],` +
			`"time_descriptions":[{"time":"0 0"}],"media_descriptions":[{"media":"audio 9","attributes":["two"]},{"media":"video 8"}]}`},
		{linkLocalConversations[0], 0, `"mdns":{"type":"response","id":0,"flags":["aa"],"opcode":0,"answers":[{"rrname":"a","ptr":"b"}]},"dns":{`},
	} {
		if _, got := transcribed(test.c.session(), test.c.steps, traffic.Needs{}, true); !strings.Contains(got[test.after], test.want) {
			t.Errorf("%s:\n got %s\nwant %s", test.c.name, got[test.after], test.want)
		}
	}
}

package traffic

const (
	requests  = 1 << ToServer
	responses = 1 << ToClient
	both      = requests | responses
)

var buffers = [NumBuffers]struct {
	keyword string
	part    Part
	ways    uint8
}{
	Payload:  {"pkt_data", Head, both},
	Event:    {"app-layer-event", Head, both},
	FileData: {"file.data", Body, both},
	FileText: {"file_data", Body, both},
	FileName: {"file.name", Body, both},

	HTTPMethod:      {"http_method", Head, requests},
	HTTPRawURI:      {"http_raw_uri", Head, requests},
	HTTPRequestLine: {"http_raw_request", Head, requests},
	HTTPVersion:     {"http_version", Head, both},
	HTTPStatusLine:  {"http_raw_status", Head, responses},
	HTTPStatusCode:  {"http_stat_code", Head, responses},
	HTTPStatusText:  {"http_stat_msg", Head, responses},
	HTTPRawBody:     {"http_raw_body", Body, both},

	HTTPURI:            {"http_uri", Head, requests},
	HTTPURIScheme:      {"http_uri:scheme", Head, requests},
	HTTPURIHost:        {"http_uri:host", Head, requests},
	HTTPURIPort:        {"http_uri:port", Head, requests},
	HTTPURIPath:        {"http_uri:path", Head, requests},
	HTTPURIQuery:       {"http_uri:query", Head, requests},
	HTTPURIFragment:    {"http_uri:fragment", Head, requests},
	HTTPRawURIScheme:   {"http_raw_uri:scheme", Head, requests},
	HTTPRawURIHost:     {"http_raw_uri:host", Head, requests},
	HTTPRawURIPath:     {"http_raw_uri:path", Head, requests},
	HTTPRawURIQuery:    {"http_raw_uri:query", Head, requests},
	HTTPRawURIFragment: {"http_raw_uri:fragment", Head, requests},
	HTTPDecodedURI:     {"http_decoded_uri", Head, requests},
	HTTPDecodedURIPath: {"http_decoded_uri:path", Head, requests},
	HTTPHeader:         {"http_header", Head, both},
	HTTPRawHeader:      {"http_raw_header", Head, both},
	HTTPCookie:         {"http_cookie", Head, both},
	HTTPRawCookie:      {"http_raw_cookie", Head, both},
	HTTPTrueIP:         {"http_true_ip", Head, requests},
	HTTPClientBody:     {"http_client_body", Body, requests},
	HTTPTrailer:        {"http_trailer", Trailer, both},
	HTTPRawTrailer:     {"http_raw_trailer", Trailer, both},

	HTTPHeaderSnort2: {"http_header (Snort 2)", Head, both},

	HTTPURISuricata:    {"http.uri", Head, requests},
	HTTPHeaderSuricata: {"http.header", Head, both},
	HTTPHeaderBlock:    {"http.header.raw", Head, both},
	HTTPHeaderNames:    {"http.header_names", Head, both},
	HTTPRequestHeader:  {"http.request_header", Head, requests},
	HTTPResponseHeader: {"http.response_header", Head, responses},
	HTTPStart:          {"http.start", Head, both},
	HTTPCookieSuricata: {"http.cookie", Head, both},
	HTTPHost:           {"http.host", Head, requests},
	HTTPRawHost:        {"http.host.raw", Head, requests},
	HTTPUserAgent:      {"http.user_agent", Head, requests},
	HTTPAccept:         {"http.accept", Head, requests},
	HTTPAcceptEncoding: {"http.accept_enc", Head, requests},
	HTTPAcceptLanguage: {"http.accept_lang", Head, requests},
	HTTPReferer:        {"http.referer", Head, requests},
	HTTPConnection:     {"http.connection", Head, both},
	HTTPContentType:    {"http.content_type", Head, both},
	HTTPContentLength:  {"http.content_len", Head, both},
	HTTPServer:         {"http.server", Head, responses},
	HTTPLocation:       {"http.location", Head, responses},
	HTTPRequestBody:    {"http.request_body", Body, requests},
	HTTPResponseBody:   {"http.response_body", Body, responses},

	DNSQuery:      {"dns.query", Head, requests},
	DNSQueryName:  {"dns.queries.rrname", Head, both},
	DNSAnswerName: {"dns.answers.rrname", Head, both},

	TLSServerName:   {"tls.sni", Head, requests},
	TLSProtocols:    {"tls.alpn", Head, both},
	TLSRandom:       {"tls.random", Head, both},
	TLSCertificates: {"tls.certs", Head, both},
	TLSSubject:      {"tls.cert_subject", Head, both},
	TLSIssuer:       {"tls.cert_issuer", Head, both},
	TLSSerial:       {"tls.cert_serial", Head, both},
	TLSFingerprint:  {"tls.cert_fingerprint", Head, both},
	TLSAltNames:     {"tls.subjectaltname", Head, both},
	JA3String:       {"ja3.string", Head, requests},
	JA3Hash:         {"ja3.hash", Head, requests},
	JA3SString:      {"ja3s.string", Head, responses},
	JA3SHash:        {"ja3s.hash", Head, responses},

	SIPMethod:      {"sip.method", Head, requests},
	SIPURI:         {"sip.uri", Head, requests},
	SIPRequestLine: {"sip.request_line", Head, requests},
	SIPVersion:     {"sip.protocol", Head, both},
	SIPStatusCode:  {"sip.stat_code", Head, responses},
	SIPStatusText:  {"sip.stat_msg", Head, responses},
	SIPStatusLine:  {"sip.response_line", Head, responses},
	SIPHeader:      {"sip_header", Head, both},
	SIPBody:        {"sip_body", Head, both},

	SSHVersion:           {"ssh.proto", Head, both},
	SSHSoftware:          {"ssh.software", Head, both},
	SSHHasshString:       {"ssh.hassh.string", Head, requests},
	SSHHassh:             {"ssh.hassh", Head, requests},
	SSHServerHasshString: {"ssh.hassh.server.string", Head, responses},
	SSHServerHassh:       {"ssh.hassh.server", Head, responses},

	DCEInterface: {"dce_iface", Head, both},
	DCEStub:      {"dce_stub_data", Head, both},
	SMBShare:     {"smb.share", Head, requests},
	SMBNamedPipe: {"smb.named_pipe", Head, requests},

	FTPCommand:    {"ftp.command", Head, requests},
	FTPArgument:   {"ftp.command_data", Head, requests},
	SMTPHelo:      {"smtp.helo", Head, requests},
	SMTPSender:    {"smtp.mail_from", Head, requests},
	SMTPRecipient: {"smtp.rcpt_to", Head, requests},
}

// suricataNames holds the Suricata keywords that are not a buffer's own.
var suricataNames = map[string]Buffer{
	"http.method":        HTTPMethod,
	"http.uri.raw":       HTTPRawURI,
	"http.request_line":  HTTPRequestLine,
	"http.protocol":      HTTPVersion,
	"http.response_line": HTTPStatusLine,
	"http.stat_code":     HTTPStatusCode,
	"http.stat_msg":      HTTPStatusText,
	"dns.query.name":     DNSQueryName,
	"dns.answer.name":    DNSAnswerName,
	"dcerpc.stub_data":   DCEStub,
	"ssh.protoversion":   SSHVersion,
}

// BufferNamed returns the buffer that one of Suricata's dotted keywords selects, such as
// "http.uri", or, for a name without a dot, one of Snort 3's, such as "http_uri:path".
func BufferNamed(keyword string) (Buffer, bool) {
	for b := range NumBuffers {
		if buffers[b].keyword == keyword {
			return b, true
		}
	}
	b, ok := suricataNames[keyword]
	return b, ok
}

// Apps returns the protocols whose messages can have the buffer.
func (b Buffer) Apps() AppSet {
	const web = 1<<AppHTTP | 1<<AppHTTP2
	switch {
	case b <= Event:
		return 1<<NumApps - 1
	case b <= FileName:
		return web | 1<<AppSMTP | 1<<AppPOP3 | 1<<AppIMAP | 1<<AppFTPData | 1<<AppSMB
	case b <= HTTPResponseBody:
		return web
	case b <= DNSAnswerName:
		return 1 << AppDNS
	case b <= JA3SHash:
		return 1 << AppTLS
	case b <= SIPBody:
		return 1 << AppSIP
	case b <= SSHServerHassh:
		return 1 << AppSSH
	case b <= DCEStub:
		return 1<<AppDCERPC | 1<<AppSMB
	case b <= SMBNamedPipe:
		return 1 << AppSMB
	case b <= FTPArgument:
		return 1 << AppFTP
	default:
		return 1 << AppSMTP
	}
}

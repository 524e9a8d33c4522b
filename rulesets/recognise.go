package rulesets

import (
	"cmp"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Dialects are recognised in two steps. Each rule's words narrow down the
// dialects that it can be in. Where several remain, the one that fits most
// rules of its file wins, then of its folder, and last, as a guess, the engine
// that the comments name or the rule's style decides.

// A dialectSet has bit d set for Dialect d.
type dialectSet uint8

const (
	inSnort2   dialectSet = 1 << Snort2
	inSnort3   dialectSet = 1 << Snort3
	inSuricata dialectSet = 1 << Suricata
	inSnort               = inSnort2 | inSnort3
	inLegacy              = inSnort2 | inSuricata // modifiers follow their content
	inModern              = inSnort3 | inSuricata
	inAll                 = inSnort | inSuricata
)

// votes counts, for each dialect, the clues that agree with it.
type votes [Suricata + 1]int

func (t *votes) add(agreeing dialectSet) {
	t[Snort2] += int(agreeing >> Snort2 & 1)
	t[Snort3] += int(agreeing >> Snort3 & 1)
	t[Suricata] += int(agreeing >> Suricata & 1)
}

// best returns the candidates with the highest count.
func (t *votes) best(candidates dialectSet) (best dialectSet) {
	highest := -1
	for d := Snort2; d <= Suricata; d++ {
		switch {
		case candidates>>d&1 == 0:
		case t[d] > highest:
			best, highest = 1<<d, t[d]
		case t[d] == highest:
			best |= 1 << d
		}
	}
	return best
}

// keywordDialects returns the dialects that have a keyword.
func keywordDialects(name string) dialectSet {
	switch name {
	case "nocase", "depth", "offset", "distance", "within", "fast_pattern", "rawbytes",
		"uricontent", "urilen", "threshold", "ftpbounce", "sameip":
		return inLegacy
	case "service", "bufferlen", "raw_data", "ber_data", "ber_skip", "regex", "rem", "js_data", "vba_data",
		"http_param", "http_raw_body", "http_raw_request", "http_raw_status", "http_version", "http_true_ip",
		"http_trailer", "http_raw_trailer", "http_header_test", "http_num_headers", "file_meta",
		"cip_attribute", "cip_class", "cip_conn_path_class", "cip_instance", "cip_req", "cip_rsp", "cip_status", "enip_req", "enip_rsp",
		"iec104_apci_type", "iec104_asdu_func", "s7commplus_content", "s7commplus_func", "s7commplus_opcode":
		return inSnort3
	case "startswith", "endswith", "bsize", "dotprefix", "flowint", "flowvar", "xbits", "hostbits", "noalert",
		"dns_query", "tls_sni", "tls_cert_subject", "tls_cert_issuer", "tls_cert_serial", "tls_cert_fingerprint",
		"ja3_hash", "ja3_string", "ssh_proto", "ssh_software", "app-layer-event", "app-layer-protocol",
		"http_user_agent", "http_host", "http_raw_host", "http_server_body", "http_header_names",
		"http_content_type", "http_content_len", "http_referer", "http_request_line", "http_response_line",
		"http_accept", "http_accept_enc", "http_accept_lang", "http_connection", "http_protocol", "http_start",
		"url_decode", "to_lowercase", "to_uppercase", "to_md5", "to_sha1", "to_sha256", "strip_whitespace",
		"compress_whitespace", "header_lowercase", "strip_pseudo_headers", "pcrexform", "from_base64",
		"filename", "fileext", "filemagic", "filesize", "filestore", "dataset", "datarep", "iprep", "geoip", "filemd5", "filesha1", "filesha256",
		"prefilter", "requires", "modbus",
		"config", "pktvar", "bypass", "app-layer-state", "decode-event", "stream-event", "engine-event":
		return inSuricata
	case "http_encode", "protected_content", "logto", "activates", "activated_by":
		return inSnort2
	case "sip_method", "sip_stat_code", "sip_header", "sip_body", "sd_pattern", "modbus_data", "modbus_func", "modbus_unit":
		return inSnort
	case "target", "cip_service", "enip_command":
		return inModern
	}
	if strings.Contains(name, ".") || strings.HasSuffix(name, "-csum") {
		return inSuricata
	}
	return inAll
}

// isSharedBuffer reports whether a keyword is a content modifier in Snort 2
// and Suricata, and a sticky buffer in Snort 3.
func isSharedBuffer(name string) bool {
	switch name {
	case "http_uri", "http_raw_uri", "http_header", "http_raw_header", "http_method", "http_cookie",
		"http_raw_cookie", "http_client_body", "http_stat_code", "http_stat_msg":
		return true
	}
	return false
}

func readsBuffer(name string) bool {
	switch name {
	case "content", "pcre", "regex", "bufferlen", "isdataat", "byte_test", "byte_jump", "byte_extract",
		"byte_math", "base64_decode", "ber_data", "ber_skip", "sd_pattern":
		return true
	}
	return false
}

// optionDialects returns the dialects in which an option can be written so.
func optionDialects(option Option) dialectSet {
	value := option.Value
	switch option.Name {
	case "content":
		if !strings.HasSuffix(value, `"`) && strings.Contains(value[strings.LastIndexByte(value, '"')+1:], ",") {
			return inSnort3
		}
	case "pcre":
		flags := value[strings.LastIndexByte(value, '/')+1:]
		// Snort 2 refuses a relative pattern in an HTTP buffer.
		if strings.ContainsAny(flags, "VWQZ,") || strings.Contains(flags, "R") && strings.ContainsAny(flags, "UIPHDMCKSY") {
			return inSuricata
		}
		if strings.ContainsAny(flags, "UIPHDMCKSYB") {
			return inLegacy
		}
	case "metadata":
		if strings.HasPrefix(value, "service ") || strings.Contains(value, ", service ") {
			return inSnort
		}
	case "threshold", "detection_filter":
		if strings.Contains(value, "by_flow") || strings.Contains(value, "by_both") || strings.Contains(value, "by_rule") {
			return inSuricata
		}
	}
	return keywordDialects(option.Name)
}

func headerDialects(rule *Rule, isShort bool) dialectSet {
	if isShort {
		return inSnort3
	}
	if rule.Direction == Transaction || strings.Contains(rule.Protocol, ":") {
		return inSuricata
	}
	switch rule.Protocol {
	case "tcp", "udp", "icmp", "ip":
		return inAll
	case "tls", "tcp-pkt", "tcp-stream", "http1", "smb", "pkthdr", "ipv4", "ipv6", "ip4", "ip6", "icmpv4", "icmpv6",
		"arp", "ether", "igmp", "sctp":
		return inSuricata
	case "ssl", "file", "netbios-ssn":
		return inSnort3
	}
	return inModern
}

// possibleDialects returns the dialects that a rule's own words fit best.
func possibleDialects(rule *Rule, isShort bool) dialectSet {
	var clues votes
	clues.add(headerDialects(rule, isShort))
	afterContent := false // a modifier here would have a content to qualify
	bufferUnread := false // a sticky buffer here would have had no use yet
	for _, option := range rule.Options {
		clues.add(optionDialects(option))
		switch {
		case isSharedBuffer(option.Name):
			if !afterContent || option.Value != "" {
				clues.add(inSnort3)
			}
			afterContent, bufferUnread = false, true
		case readsBuffer(option.Name):
			afterContent, bufferUnread = afterContent || option.Name == "content", false
		}
	}
	if bufferUnread {
		clues.add(inLegacy)
	}
	return clues.best(inAll)
}

// mentionedDialects returns the dialects of the engines that a comment names. A rule that
// is commented out does not count: its references say nothing about the file.
func mentionedDialects(comment string) (named dialectSet) {
	if beginsRule(strings.TrimLeft(comment, "# \t")) {
		return 0
	}
	comment = strings.ToLower(comment)
	if strings.Contains(comment, "suricata") {
		named |= inSuricata
	}
	if strings.Contains(comment, "snort") {
		named |= inSnort
	}
	return named
}

// narrowed returns the members of s that a hint agrees with, or s if there are none.
func (s dialectSet) narrowed(hint dialectSet) dialectSet { return cmp.Or(s&hint, s) }

// manyRules is how many rules of a folder must fit Snort 2 for a tie to go to it.
// That many rules for Suricata would use some keyword that only Suricata has.
const manyRules = 100

// byStyle chooses among dialects that nothing else tells apart.
func byStyle(rule *draft, candidates dialectSet, inFolder *votes) Dialect {
	order := [...]Dialect{Suricata, Snort2, Snort3}
	switch {
	case candidates&(candidates-1) == 0: // only one
	case rule.isSpaced: // as Snort 3's tools and manual write it
		order = [...]Dialect{Snort3, Snort2, Suricata}
	case inFolder[Snort2] >= manyRules, testsHeaderOnly(&rule.Rule):
		order = [...]Dialect{Snort2, Suricata, Snort3}
	}
	return order[slices.IndexFunc(order[:], func(d Dialect) bool { return candidates>>d&1 != 0 })]
}

// testsHeaderOnly reports whether a rule tests nothing but addresses and ports.
// Snort tries such a rule on every packet, and Suricata once for a flow. Where the
// dialect is in doubt it is read as Snort's, since that loses no alert.
func testsHeaderOnly(rule *Rule) bool {
	return rule.Action != Pass && !slices.ContainsFunc(rule.Options, func(o Option) bool {
		return o.Name != "metadata" && o.Name != "reference" && o.Name != "threshold" && o.Name != "detection_filter"
	})
}

// recogniseDialects sets the Dialect of every rule. The engine of the configuration, if any, breaks ties.
func recogniseDialects(files []*parsedFile, engine Dialect) {
	type evidence struct {
		votes
		mentions dialectSet
	}
	folders := map[string]*evidence{}
	folderOf := func(file *parsedFile) *evidence {
		name := path.Dir(filepath.ToSlash(file.name))
		if folders[name] == nil {
			folders[name] = new(evidence)
		}
		return folders[name]
	}
	inFile := make([]votes, len(files))
	for i, file := range files {
		folder := folderOf(file)
		folder.mentions |= file.mentions
		for _, d := range file.drafts {
			inFile[i].add(d.dialects)
			folder.add(d.dialects)
		}
	}
	for i, file := range files {
		folder := folderOf(file)
		for _, d := range file.drafts {
			if d.dialects != 0 {
				candidates := folder.best(inFile[i].best(d.dialects)).narrowed(1 << engine)
				d.Dialect = byStyle(d, candidates.narrowed(file.mentions).narrowed(folder.mentions), &folder.votes)
				d.rivals = candidates &^ (1 << d.Dialect)
			}
		}
	}
}

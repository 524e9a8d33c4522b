package keyword

import (
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/enip"
	"github.com/dpimatch/dpimatch/internal/protocol/ssh"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/rule/transform"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A parser reads one option's value, and adds what it means to the Program.
type parser func(b *builder, value string) error

// keywords holds every option but the plain buffers and numbers, which the protocols declare.
// A keyword is accepted in any dialect; its parser asks package dialect where the meanings differ.
var keywords = map[string]parser{
	// Descriptions, which do not bear on matching.
	"reference": describes, "rem": describes, "target": describes, "prefilter": describes,
	"requires": describes, "config": parseConfig,
	"metadata": parseMetadata,

	// What to do on a match.
	"noalert": parseNoAlert, "alert": parseAlert, "bypass": parseBypass,
	"threshold": parseRate, "detection_filter": parseRate,
	"tag": responds, "logto": responds, "session": responds, "resp": responds, "react": responds, "replace": responds,
	"filestore": responds, "tls.store": responds, "tls_store": responds, "nfq_set_mark": responds,

	// Strings and patterns.
	"content": parseContent, "uricontent": parseURIContent, "pcre": parsePCRE, "regex": parseRegex, "sd_pattern": parseSensitiveData,
	"nocase": parseModifier, "offset": parseModifier, "depth": parseModifier, "distance": parseModifier, "within": parseModifier,
	"startswith": parseModifier, "endswith": parseModifier, "fast_pattern": parseModifier, "rawbytes": parseRawBytes,

	// Numbers and encodings in a buffer.
	"byte_test": parseByteTest, "byte_jump": parseByteJump, "byte_extract": parseByteExtract, "byte_math": parseByteMath,
	"isdataat": parseIsDataAt, "bufferlen": parseBufferLength, "bsize": parseBufferLength, "urilen": parseURILength,
	"dsize": parsePayloadSize, "absent": parseAbsent, "entropy": parseEntropy,
	"base64_decode": parseBase64Decode, "base64_data": parseBase64Data,
	"ber_data": parseBER(false), "ber_skip": parseBER(true), "asn1": parseASN1,
	"md5": parseDigest(md5.Size), "sha256": parseDigest(sha256.Size), "sha512": parseDigest(sha512.Size),
	"rpc": parseRPC, "ftpbounce": parseFTPBounce,

	// Buffers that need more than their name.
	"pkt_data": parsePacketData, "raw_data": parseRawData, "file_data": parseFileData, "frame": parseFrame,
	"ipv4.hdr": ipHeader(4), "ipv6.hdr": ipHeader(6),
	"tcp.hdr": transportHeader(traffic.ProtoTCP), "udp.hdr": transportHeader(traffic.ProtoUDP),
	"icmpv4.hdr": packetHeader(icmpv4Header), "icmpv6.hdr": transportHeader(traffic.ProtoICMPv6),
	"ether.hdr": parseEthernetHeader, "igmp.hdr": packetHeader(igmpHeader),
	"sctp.hdr": packetHeader(sctpHeader), "sctp.chunk_data": packetParts(sctpData),

	// Transforms with arguments. Package transform names the others.
	"from_base64": parseFromBase64, "xor": parseXOR, "subslice": parseSubslice, "pcrexform": parsePCRETransform,
	"gunzip": decompression(transform.Gunzip), "zlib_deflate": decompression(transform.Inflate),

	// Flows and hosts.
	"flow": parseFlow, "flowbits": parseFlowBits, "flowint": parseFlowInt, "xbits": parseHostBits, "hostbits": parseHostBits,
	"stream_size": parseStreamSize, "flow.age": parseFlowAge,
	"flow.pkts": flowCount(packetsSent, ""), "flow.bytes": flowCount(bytesSent, ""),
	"flow.pkts_toserver": flowCount(packetsSent, "toserver"), "flow.bytes_toserver": flowCount(bytesSent, "toserver"),
	"flow.pkts_toclient": flowCount(packetsSent, "toclient"), "flow.bytes_toclient": flowCount(bytesSent, "toclient"),
	"flowvar": parseVariableTest, "pktvar": parseVariableTest, "tcp.session": parseSession, "app-layer-state": parseHook,
	"service": parseService, "app-layer-protocol": parseAppProtocol, "app-layer-event": parseAppEvent,

	// Lists and addresses.
	"dataset": parseDataset, "datarep": parseDataset, "iprep": parseIPReputation, "geoip": parseGeoIP,
	"filemd5": fileHashList(list.MD5), "filesha1": fileHashList(list.SHA1), "filesha256": fileHashList(list.SHA256),
	"ip.src": parseAddressBuffer, "ip.dst": parseAddressBuffer,

	// IP, TCP and ICMP headers.
	"ttl": headerField(ipTTL), "tos": ipv4Field(headerField(ipTOS)), "id": ipv4Field(headerField(ipID)), "ipopts": parseIPOptions,
	"fragbits": ipv4Field(parseFragmentBits), "fragoffset": parseFragmentOffset,
	"ip_proto": parseIPProtocol, "l3_proto": parseIPVersion, "sameip": parseSameIP,
	"flags": parseTCPFlags, "seq": headerField(tcpSeq), "ack": headerField(tcpAck), "window": headerField(tcpWindow),
	"tcp.flags": parseTCPFlags, "tcp.seq": headerField(tcpSeq), "tcp.ack": headerField(tcpAck), "tcp.window": headerField(tcpWindow),
	"tcp.mss": headerField(tcpMSS), "tcp.wscale": headerField(tcpWindowScale),
	"itype": parseICMPType, "icode": headerField(icmpCode),
	"icmp_id": echoField(headerField(icmpID)), "icmp_seq": echoField(headerField(icmpSeq)), "icmpv6.mtu": headerField(icmpv6MTU),

	// Other headers.
	"vlan.id": parseVLANID, "vlan.layers": parseVLANLayers, "igmp.type": headerField(igmpType),
	"sctp.vtag": headerField(sctpTag), "sctp.chunk_cnt": headerField(sctpChunkCount), "sctp.chunk_type": parseChunkType,

	// Events and checksums of packets.
	"decode-event": packetEvent("decoder."), "stream-event": packetEvent("stream."), "engine-event": packetEvent(""),
	"ipv4-csum": parseIPv4Checksum, "igmp-csum": parseIGMPChecksum,
	"tcpv4-csum": checksum(4, traffic.ProtoTCP), "tcpv6-csum": checksum(6, traffic.ProtoTCP),
	"udpv4-csum": checksum(4, traffic.ProtoUDP), "udpv6-csum": checksum(6, traffic.ProtoUDP),
	"icmpv4-csum": checksum(4, traffic.ProtoICMP), "icmpv6-csum": checksum(6, traffic.ProtoICMPv6),

	// HTTP and files.
	"http_version_match": parseHTTPVersions,
	"http2.settings":     parseHTTP2Settings,
	"filename":           contentIn(traffic.FileName, anyCase),
	"fileext":            contentIn(traffic.FileName, asExtension),
	"filesize":           parseFileSize,
	"file_type":          parseFileType, "file_meta": parseFileMeta, "http_param": parseHTTPParameter,

	// TLS.
	"tls.subject":      textIn(ssl.Subject, anywhere),
	"tls.issuerdn":     textIn(ssl.Issuer, anywhere),
	"tls.fingerprint":  textIn(ssl.Fingerprint, anyCase),
	"tls_cert_valid":   certificateValidity(true),
	"tls_cert_expired": certificateValidity(false),

	// Industrial protocols.
	"modbus": parseModbus, "cip_service": parseCIPService,
	"dnp3_ind": parseDNP3Indications, "dnp3.ind": parseDNP3Indications, "dnp3_obj": parseDNP3Object, "dnp3.obj": parseDNP3Object,
	"cip_req": sideTest(enip.CIPSide, traffic.ToServer), "cip_rsp": sideTest(enip.CIPSide, traffic.ToClient),
	"enip_req": sideTest(enip.Side, traffic.ToServer), "enip_rsp": sideTest(enip.Side, traffic.ToClient),

	// Other protocols.
	"ssh.protoversion":    textIn(ssh.Version, asPrefix),
	"ssh.softwareversion": textIn(ssh.Software, asPrefix),
	"sip_method":          parseSIPMethod, "sip_stat_code": parseSIPStatus,
	"krb5.ticket_encryption": parseTicketEncryption, "ike.chosen_sa_attribute": parseChosenAttribute, "nfs_procedure": parseNFSProcedure,
	"dce_iface": parseDCEInterface, "dcerpc.iface": parseDCEInterface,
}

// lookUp returns the parser of an option. asModifier chooses that meaning of http_uri and its kin.
func lookUp(name string, asModifier bool) (parser, error) {
	if parse, ok := keywords[name]; ok {
		return parse, nil
	}
	if t, ok := transform.Plain[name]; ok {
		return plainTransform(t), nil
	}
	if asModifier {
		return parseLegacyBuffer, nil
	}
	switch k, ok := protocol.KeywordNamed(name); {
	case ok && k.IsNumber:
		return numberTest(k.Number), nil
	case ok:
		return stickyField(k.Buffer, k.Field), nil
	}
	// Suricata's older names of buffers have "_" for the first dot: tls_sni is tls.sni.
	if k, ok := protocol.KeywordNamed(strings.Replace(name, "_", ".", 1)); ok && !k.IsNumber && k.Field == "" {
		return sticky(k.Buffer), nil
	}
	if isLegacyBuffer(name) {
		return parseLegacyBuffer, nil
	}
	return nil, errors.New("the keyword is not supported" + keywordHint(name))
}

// IsModifier reports whether an option qualifies the content before it.
func IsModifier(name string, d rulesets.Dialect) bool {
	switch name {
	case "nocase", "offset", "depth", "distance", "within", "startswith", "endswith", "fast_pattern", "rawbytes":
		return true
	}
	return isLegacyBuffer(name) && !dialect.StickyHTTP.In(d)
}

func describes(*builder, string) error { return nil }

// responds reads an option that asks for something to be done besides the alert.
func responds(b *builder, _ string) error {
	b.doubt("%s: the rule alerts, but this response is not carried out", b.rule.Options[b.option].Name)
	return nil
}

func parseNoAlert(b *builder, _ string) error {
	b.Silent = true
	return nil
}

// parseAlert reads alert, which makes even a pass rule report its matches.
func parseAlert(b *builder, _ string) error {
	b.Silent = false
	return nil
}

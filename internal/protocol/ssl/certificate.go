package ssl

import (
	"net/netip"
	"strconv"
	"time"

	"golang.org/x/crypto/cryptobyte"
	"golang.org/x/crypto/cryptobyte/asn1"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// certificateFields are the parts of a certificate that rules inspect, still in DER.
// crypto/x509 would refuse the sloppy certificates that malware makes, and allocates.
type certificateFields struct {
	valid                             bool
	serial, issuer, validity, subject cryptobyte.String
	rest                              cryptobyte.String // from the public key on
}

var (
	versionTag    = asn1.Tag(0).Constructed().ContextSpecific()
	extensionsTag = asn1.Tag(3).Constructed().ContextSpecific()
)

func parseCertificate(der cryptobyte.String) certificateFields {
	var c certificateFields
	var signed cryptobyte.String
	c.valid = der.ReadASN1(&signed, asn1.SEQUENCE) && signed.ReadASN1(&c.rest, asn1.SEQUENCE) &&
		c.rest.SkipOptionalASN1(versionTag) &&
		c.rest.ReadASN1(&c.serial, asn1.INTEGER) &&
		c.rest.SkipASN1(asn1.SEQUENCE) &&
		c.rest.ReadASN1(&c.issuer, asn1.SEQUENCE) &&
		c.rest.ReadASN1(&c.validity, asn1.SEQUENCE) &&
		c.rest.ReadASN1(&c.subject, asn1.SEQUENCE)
	return c
}

// validityTime returns the start (0) or the end (1) of the validity in Unix seconds.
func (c *certificateFields) validityTime(which int) (int64, bool) {
	var t time.Time
	for validity := c.validity; which >= 0; which-- {
		if validity.PeekASN1Tag(asn1.UTCTime) {
			if !validity.ReadASN1UTCTime(&t) {
				return 0, false
			}
		} else if !validity.ReadASN1GeneralizedTime(&t) {
			return 0, false
		}
	}
	return t.Unix(), true
}

func (c *certificateFields) extension(wanted string) cryptobyte.String {
	var element, list, extension, id, value cryptobyte.String
	var tag asn1.Tag
	for rest := c.rest; tag != extensionsTag; {
		if !rest.ReadAnyASN1(&element, &tag) {
			return nil
		}
	}
	for element.ReadASN1(&list, asn1.SEQUENCE); list.ReadASN1(&extension, asn1.SEQUENCE); {
		if extension.ReadASN1(&id, asn1.OBJECT_IDENTIFIER) && string(id) == wanted &&
			extension.SkipOptionalASN1(asn1.BOOLEAN) && extension.ReadASN1(&value, asn1.OCTET_STRING) {
			return value
		}
	}
	return nil
}

// maxAltNames bounds the quadratic cost of asking for each name in turn.
const maxAltNames = 1024

func (c *certificateFields) altName(env *decoder.Env, i int) ([]byte, bool) {
	const subjectAltName, ipAddress = "\x55\x1d\x11", 7
	var names, name cryptobyte.String
	var tag asn1.Tag
	if value := c.extension(subjectAltName); i >= maxAltNames || !value.ReadASN1(&names, asn1.SEQUENCE) {
		return nil, false
	}
	for ; i >= 0; i-- {
		if !names.ReadAnyASN1(&name, &tag) {
			return nil, false
		}
	}
	if address, ok := netip.AddrFromSlice(name); ok && tag == asn1.Tag(ipAddress).ContextSpecific() {
		return address.AppendTo(env.Scratch(len("::ffff:") + 4*len(name))), true
	}
	return name, true
}

// attributeNames are keyed by the bytes of their object identifiers.
var attributeNames = map[string]string{
	"\x55\x04\x03": "CN", "\x55\x04\x06": "C", "\x55\x04\x07": "L", "\x55\x04\x08": "ST",
	"\x55\x04\x0a": "O", "\x55\x04\x0b": "OU",
	"\x55\x04\x04": "surname", "\x55\x04\x05": "serialNumber", "\x55\x04\x09": "streetAddress",
	"\x55\x04\x0c": "title", "\x55\x04\x0d": "description", "\x55\x04\x0f": "businessCategory",
	"\x55\x04\x11": "postalCode", "\x55\x04\x29": "name", "\x55\x04\x2a": "givenName",
	"\x55\x04\x2b": "initials", "\x55\x04\x2e": "dnQualifier",

	"\x2a\x86\x48\x86\xf7\x0d\x01\x09\x01":     "Email",
	"\x09\x92\x26\x89\x93\xf2\x2c\x64\x01\x19": "DC",
}

// appendName prints a distinguished name as Suricata does: "C=US, O=Example, CN=example.com".
func appendName(out []byte, name cryptobyte.String) []byte {
	var set, attribute, id, value cryptobyte.String
	var tag asn1.Tag
	for separator := ""; name.ReadASN1(&set, asn1.SET); separator = ", " {
		for ; set.ReadASN1(&attribute, asn1.SEQUENCE); separator = " + " {
			if !attribute.ReadASN1(&id, asn1.OBJECT_IDENTIFIER) || !attribute.ReadAnyASN1(&value, &tag) {
				return out
			}
			out = append(appendAttribute(append(out, separator...), id), '=')
			const numericString, visibleString = 18, 26
			switch tag {
			case asn1.UTF8String, asn1.PrintableString, asn1.T61String, asn1.IA5String, asn1.GeneralString, numericString, visibleString:
				out = append(out, value...)
			default:
				out = appendHex(out, value, upperHex, "")
			}
		}
	}
	return out
}

func appendAttribute(out, id []byte) []byte {
	if name, ok := attributeNames[string(id)]; ok {
		return append(out, name...)
	}
	out = append(out, "OID("...)
	first, arc := true, uint64(0)
	for _, c := range id {
		if arc = arc<<7 | uint64(c&0x7f); c&0x80 != 0 {
			continue
		}
		if first { // the first two arcs share a number
			top := min(arc/40, 2)
			out, arc = strconv.AppendUint(out, top, 10), arc-40*top
		}
		out = strconv.AppendUint(append(out, '.'), arc, 10)
		first, arc = false, 0
	}
	return append(out, ')')
}

const (
	lowerHex = "0123456789abcdef"
	upperHex = "0123456789ABCDEF"
)

func appendHex(out, data []byte, digits, separator string) []byte {
	for i, c := range data {
		if i > 0 {
			out = append(out, separator...)
		}
		out = append(out, digits[c>>4], digits[c&0xf])
	}
	return out
}

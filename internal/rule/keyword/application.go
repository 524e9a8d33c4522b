package keyword

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// factField returns the parser of a keyword that compares a number in a protocol's messages.
func factField(fact traffic.Fact, protocol string, names map[string]int64) parser {
	return func(b *builder, value string) error {
		c, err := b.namedComparison(value, names)
		b.factGuard(fact, traffic.AppsNamed(protocol), c.holds)
		return err
	}
}

// trailerFact is factField for a number that is known once an HTTP trailer has come.
func trailerFact(fact traffic.Fact) parser {
	return func(b *builder, value string) error {
		b.need(traffic.HTTPRawTrailer)
		return factField(fact, "http", nil)(b, value)
	}
}

// valueGuard adds a test that some value of a buffer must pass.
func (b *builder) valueGuard(buffer traffic.Buffer, holds func([]byte) bool) {
	b.need(buffer)
	b.guard(func(in *Input) bool {
		for i := 0; in.Message != nil; i++ {
			value, ok := in.Message.Value(buffer, i)
			if !ok || holds(value) {
				return ok
			}
		}
		return false
	})
}

var dnsTypes = map[string]int64{
	"a": 1, "ns": 2, "cname": 5, "soa": 6, "null": 10, "ptr": 12, "hinfo": 13, "mx": 15, "txt": 16, "aaaa": 28,
	"srv": 33, "naptr": 35, "opt": 41, "ds": 43, "sshfp": 44, "rrsig": 46, "dnskey": 48, "https": 65, "axfr": 252, "any": 255,
}

var dnsResponseCodes = map[string]int64{"noerror": 0, "formerr": 1, "servfail": 2, "nxdomain": 3, "notimp": 4, "refused": 5}

func parseAppEvent(b *builder, value string) error {
	if !slices.Contains(traffic.Events, value) {
		return fmt.Errorf("the event %q is not supported", value)
	}
	b.valueGuard(traffic.Event, func(event []byte) bool { return string(event) == value })
	return nil
}

// isHTTPToSnort leaves out request lines that have no whole version and are not a GET.
// Suricata takes them for HTTP/0.9, which has no other method; Snort does not.
func isHTTPToSnort(in *Input) bool {
	if in.App != traffic.AppHTTP || in.Direction != traffic.ToServer {
		return true
	}
	if version, _ := in.Message.Buffer(traffic.HTTPVersion); len(version) == len("HTTP/1.1") {
		return true
	}
	method, _ := in.Message.Buffer(traffic.HTTPMethod)
	return string(method) == "GET"
}

func parseHTTPVersions(b *builder, value string) error {
	known := map[string]int64{
		"0.9": 9, "1.0": 10, "1.1": 11, "2.0": 20, "3.0": 30,
		"other": traffic.HTTPVersionOther, "malformed": traffic.HTTPVersionMalformed,
	}
	var versions []int64
	for name := range strings.FieldsSeq(unquote(value)) {
		version, ok := known[name]
		if !ok {
			return unknownArgument(name)
		}
		versions = append(versions, version)
	}
	b.factGuard(traffic.HTTPVersionNumber, webApps, func(n int64) bool { return slices.Contains(versions, n) })
	return nil
}

// parseSIPMethod reads Snort's list of methods, or a negated one. In Suricata it is a buffer.
func parseSIPMethod(b *builder, value string) error {
	if value == "" {
		return sticky(traffic.SIPMethod)(b, value)
	}
	list, negated := cutNegation(unquote(value))
	methods := strings.FieldsFunc(list, isListSeparator)
	b.valueGuard(traffic.SIPMethod, func(method []byte) bool {
		for _, wanted := range methods {
			if len(wanted) == len(method) && strings.EqualFold(wanted, string(method)) {
				return !negated
			}
		}
		return negated
	})
	return nil
}

func isListSeparator(r rune) bool { return r == ',' || r == ' ' }

// parseSIPStatus reads a list of codes, in which one digit stands for its hundred.
func parseSIPStatus(b *builder, value string) error {
	codes, err := parseNumberList(value)
	b.factGuard(traffic.SIPStatus, traffic.AppsNamed("sip"), func(n int64) bool { return codes.holds(n) || codes.holds(n/100) })
	return err
}

// A numberList holds numbers and inclusive ranges.
type numberList []comparison

func parseNumberList(value string) (numberList, error) {
	var list numberList
	for _, item := range strings.FieldsFunc(unquote(value), isListSeparator) {
		c, err := parseComparison(item, true)
		if err != nil {
			return nil, err
		}
		list = append(list, c)
	}
	if list == nil {
		return nil, errors.New("expected a number")
	}
	return list, nil
}

func (list numberList) holds(n int64) bool {
	return slices.ContainsFunc(list, func(c comparison) bool { return c.holds(n) })
}

func parseDCEOpnum(b *builder, value string) error {
	opnums, err := parseNumberList(value)
	b.factGuard(traffic.DCEOpnum, traffic.DCEStub.Apps(), opnums.holds)
	return err
}

// parseDCEInterface reads "uuid U, version >1, any_frag", or the same without the words.
func parseDCEInterface(b *builder, value string) error {
	first, rest, err := positional(value, 1, "a UUID")
	if err != nil {
		return err
	}
	text := strings.TrimSpace(strings.TrimPrefix(first[0], "uuid"))
	uuid, err := hex.DecodeString(strings.ReplaceAll(text, "-", ""))
	if err != nil || len(uuid) != 16 {
		return fmt.Errorf("%q is not a UUID", text)
	}
	b.valueGuard(traffic.DCEInterface, func(bound []byte) bool { return bytes.Equal(bound, uuid) })
	for _, argument := range rest {
		if argument == "any_frag" { // fragments are joined, so a call is always seen whole
			continue
		}
		version, err := b.comparison(strings.TrimPrefix(argument, "version"))
		if err != nil {
			return err
		}
		b.factGuard(traffic.DCEVersion, traffic.DCEStub.Apps(), func(n int64) bool { return version.holds(n & 0xffff) })
	}
	return nil
}

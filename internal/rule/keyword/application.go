package keyword

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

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

// isNoRepeat leaves out the HTTP/2 copy of an upgrade's request. Suricata's copy keeps the capitals of
// the fields' names, so that buffers such as http.user_agent find nothing in it.
func isNoRepeat(in *Input) bool { return in.Message == nil || !in.Message.IsRepeat }

// isHTTPToSnort leaves out request lines that have no whole version and are not a GET.
// Suricata takes them for HTTP/0.9, which has no other method; Snort does not.
func isHTTPToSnort(in *Input) bool {
	if in.Message.IsRepeat { // Snort inspects an upgrade's request once
		return false
	}
	if in.App != http1.App || in.Direction != traffic.ToServer {
		return true
	}
	if version, _ := in.Message.Buffer(httpmsg.Version); len(version) == len("HTTP/1.1") {
		return true
	}
	method, _ := in.Message.Buffer(httpmsg.Method)
	return string(method) == "GET"
}

func parseHTTPVersions(b *builder, value string) error {
	var versions []int64
	for name := range strings.FieldsSeq(unquote(value)) {
		version, ok := httpmsg.VersionNumber.Info().Names[name]
		if !ok {
			return unknownArgument(name)
		}
		versions = append(versions, version)
	}
	b.numberGuard(httpmsg.VersionNumber, func(n int64) bool { return slices.Contains(versions, n) })
	return nil
}

// parseSIPMethod reads Snort's list of methods, or a negated one. In Suricata it is a buffer.
func parseSIPMethod(b *builder, value string) error {
	if value == "" {
		return sticky(sip.Method)(b, value)
	}
	list, negated := cutNegation(unquote(value))
	methods := strings.FieldsFunc(list, isListSeparator)
	b.valueGuard(sip.Method, func(method []byte) bool {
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
	b.numberGuard(sip.Status, func(n int64) bool { return codes.holds(n) || codes.holds(n/100) })
	return err
}

// certificateValidity returns the parser of tls_cert_valid or tls_cert_expired.
func certificateValidity(wantValid bool) parser {
	return func(b *builder, _ string) error {
		b.needNumber(ssl.NotBefore)
		b.needNumber(ssl.NotAfter)
		b.guard(func(in *Input) bool {
			from, ok1 := in.number(ssl.NotBefore)
			until, ok2 := in.number(ssl.NotAfter)
			now := in.Time.UTC().Unix()
			return ok1 && ok2 && (from <= now && now <= until) == wantValid
		})
		return nil
	}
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
	b.valueGuard(dcerpc.Interface, func(bound []byte) bool { return bytes.Equal(bound, uuid) })
	if !slices.Contains(rest, "any_frag") && b.hasQuietly(dialect.SuricataBuffers) { // there it is about the bind
		b.numberGuard(dcerpc.BoundFirst, func(n int64) bool { return n == 1 })
	}
	for _, argument := range rest {
		if argument == "any_frag" { // fragments are joined, so a call is always seen whole
			continue
		}
		version, err := b.comparison(strings.TrimPrefix(argument, "version"))
		if err != nil {
			return err
		}
		b.numberGuard(dcerpc.Version, func(n int64) bool { return version.holds(n & 0xffff) })
	}
	return nil
}

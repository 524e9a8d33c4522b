package inspect_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/http2/hpack"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const (
	mebibyte   = 1 << 20
	plainGet   = "GET / HTTP/1.1\r\nHost: h\r\n\r\n"
	http2Hello = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
)

// fileRules compiles a rule on file data for each list of options, with sids from 1.
func fileRules(t *testing.T, options ...string) *inspect.Ruleset {
	t.Helper()
	rules := make([]string, len(options))
	for i, o := range options {
		rules[i] = fmt.Sprintf("alert tcp any any -> any any (file.data; %s sid:%d;)", o, i+1)
	}
	return compile(t, rules...)
}

// filled returns size dots, with texts at the given offsets.
func filled(size int, texts map[int]string) string {
	body := bytes.Repeat([]byte{'.'}, size)
	for _, at := range slices.Sorted(maps.Keys(texts)) {
		copy(body[at:], texts[at])
	}
	return string(body)
}

func withLength(head, body string) string {
	return fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", head, len(body), body)
}

func answer(fields, body string) string { return withLength("HTTP/1.1 200 OK\r\n"+fields, body) }

func download(response string) *synth.Capture {
	var c synth.Capture
	c.TCP(client, server).Open().Client(plainGet).Server(response).Close()
	return &c
}

func packed[W io.WriteCloser](open func(io.Writer) W, text string) string {
	var out bytes.Buffer
	w := open(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func http2Frame(kind, flags byte, stream int, payload string) string {
	frame := binary.BigEndian.AppendUint32(nil, uint32(len(payload))<<8|uint32(kind))
	return string(binary.BigEndian.AppendUint32(append(frame, flags), uint32(stream))) + payload
}

func http2Head(stream int, ends bool, fields ...string) string {
	var block bytes.Buffer
	for field := range slices.Chunk(fields, 2) {
		_ = hpack.NewEncoder(&block).WriteField(hpack.HeaderField{Name: field[0], Value: field[1], Sensitive: true})
	}
	if ends {
		return http2Frame(1, 5, stream, block.String())
	}
	return http2Frame(1, 4, stream, block.String())
}

// sids lists the alerts' sids in ascending order.
func (r *rig) sids() string {
	var sids []int
	for _, a := range r.alerts {
		sids = append(sids, int(a.Rule.SID))
	}
	slices.Sort(sids)
	return strings.Trim(fmt.Sprint(sids), "[]")
}

// expectOutcome checks the alerts' sids, and which causes have been counted.
func (r *rig) expectOutcome(sids string, causes ...string) {
	r.t.Helper()
	var counted []string
	for cause, n := range r.Stats().Uninspected {
		if n > 0 {
			counted = append(counted, cause)
		}
	}
	slices.Sort(counted)
	if slices.Sort(causes); r.sids() != sids || !slices.Equal(counted, causes) {
		r.t.Fatal(fmt.Sprintf("alerts %q and causes %q, want %q and %q", r.sids(), counted, sids, causes))
	}
}

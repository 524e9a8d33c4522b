package header

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

const (
	maxMethod = 80 // as in Snort
	// MaxProbedLine bounds how much of a first line is awaited to recognise its protocol.
	MaxProbedLine = 2048
)

var tokenBytes = func() (set [256]bool) {
	for c := byte('!'); c <= '~'; c++ {
		set[c] = bytes.IndexByte([]byte(`"(),/:;<=>?@[\]{}`), c) < 0
	}
	return set
}()

// TokenLength returns how many bytes at the start of text can be part of a method or a name.
func TokenLength(text []byte) int {
	n := 0
	for n < len(text) && tokenBytes[text[n]] {
		n++
	}
	return n
}

// StartsField reports whether line starts with a field's name and its colon.
func StartsField(line []byte) bool {
	n := TokenLength(line)
	return n > 0 && n < len(line) && line[n] == ':'
}

// RequestLine splits "method target version". The target may contain spaces.
// The version is nil unless the last word starts with the lower-case protocol, such as "http/".
func RequestLine(line []byte, protocol string) (method, target, version []byte) {
	method, target = CutWord(line)
	last := len(target)
	for last > 0 && !ascii.IsSpace(target[last-1]) {
		last--
	}
	if HasPrefix(target[last:], protocol) {
		return method, Trim(target[:last]), target[last:]
	}
	return method, target, nil
}

// StatusLine splits "version code reason".
func StatusLine(line []byte) (version, code, reason []byte) {
	version, line = CutWord(line)
	code, reason = CutWord(line)
	return version, code, reason
}

// ProbeRequest recognises a request line with any method by its version.
func ProbeRequest(data []byte, protocol string) decoder.Verdict {
	data = data[:min(len(data), MaxProbedLine)]
	n := TokenLength(data)
	switch {
	case n > maxMethod:
		return decoder.No
	case n == len(data):
		return decoder.More
	case n == 0 || data[n] != ' ' && data[n] != '\t':
		return decoder.No
	}
	if n+1 < len(data) && data[n+1] < ' ' && data[n+1] != '\t' { // a binary protocol, not worth waiting for
		return decoder.No
	}
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		return decoder.More.If(len(data) < MaxProbedLine)
	}
	_, _, version := RequestLine(data[:end], protocol)
	return decoder.FromClient.If(version != nil)
}

// Package proxy finds the end of the PROXY header, which a load balancer puts before a client's bytes.
//
// Version 1 is a line of text, and version 2 a signature and a counted block:
//
//	PROXY TCP4 203.0.113.7 198.51.100.20 51000 80\r\n
//	\r\n\r\n\x00\r\nQUIT\n  version and command  family  length (2 bytes)  addresses and options
package proxy

import (
	"bytes"
	"encoding/binary"
)

const (
	maxLine   = 107 // with its end
	signature = "\r\n\r\n\x00\r\nQUIT\n"
	fixedSize = len(signature) + 4
)

var lineStarts = [...]string{"PROXY TCP4 ", "PROXY TCP6 ", "PROXY UNKNOWN"}

// Skip returns what follows the headers at the start of data: a chain of balancers can leave several.
// If that is, or may be, part of another, more is true.
func Skip(data []byte) (rest []byte, more bool) {
	for len(data) > 0 {
		size := 0
		switch data[0] {
		case 'P':
			size, more = textHeader(data)
		case '\r':
			size, more = binaryHeader(data)
		}
		if size == 0 {
			break
		}
		data = data[size:]
	}
	return data, more
}

func textHeader(data []byte) (size int, more bool) {
	for _, start := range lineStarts {
		if agrees(data, start) {
			size = bytes.IndexByte(data[:min(len(data), maxLine)], '\n') + 1
			return size, size == 0 && len(data) < maxLine
		}
	}
	return 0, false
}

func binaryHeader(data []byte) (size int, more bool) {
	const version = 2
	switch {
	case !agrees(data, signature):
		return 0, false
	case len(data) < fixedSize:
		return 0, true
	case data[len(signature)]>>4 != version:
		return 0, false
	}
	if size = fixedSize + int(binary.BigEndian.Uint16(data[fixedSize-2:])); size > len(data) {
		return 0, true
	}
	return size, false
}

// agrees reports whether data and start are the same as far as both go.
func agrees(data []byte, start string) bool {
	n := min(len(data), len(start))
	return string(data[:n]) == start[:n]
}

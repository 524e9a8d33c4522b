package httpmsg

import (
	"bytes"
	"net/netip"
	"slices"
	"unicode"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
)

// These are the tests behind the events of a head.

const digits, oddSpaces = "0123456789", "\t\v\f\r"

func isDigits(text []byte) bool { return len(text) > 0 && len(bytes.Trim(text, digits)) == 0 }

// rawName returns what comes before a field's colon, or nil if it has none.
func rawName(f header.Field) []byte {
	if colon := bytes.IndexByte(f.Line, ':'); colon >= 0 {
		return f.Line[:colon]
	}
	return nil
}

// afterMethod returns the white space that follows a request's method, and the rest of the line.
func (h *Head) afterMethod() (space, rest []byte) {
	after := h.line[len(h.method):]
	rest = bytes.TrimLeft(after, " "+oddSpaces)
	return after[:len(after)-len(rest)], header.Trim(rest)
}

func (h *Head) hasOddSpaceAfterMethod() bool {
	space, _ := h.afterMethod()
	return bytes.ContainsAny(space, oddSpaces)
}

func (h *Head) hasOddSpaceAfterTarget() bool {
	_, rest := h.afterMethod()
	target, _, _ := bytes.Cut(rest, []byte{' '})
	return bytes.ContainsAny(target, oddSpaces)
}

func (h *Head) predatesChunks() bool { return versionNumber(h.version) < 11 }

func (h *Head) announcesBody() bool {
	return h.Field("transfer-encoding") != nil || h.Field("content-length") != nil
}

func (h *Head) hasInvalidTransferCoding() bool {
	return h.Field("transfer-encoding") != nil && (!h.Chunked() || h.method != nil && h.predatesChunks())
}

func (h *Head) hasInvalidLength() bool {
	_, usable := h.ContentLength()
	return !usable && h.Field("content-length") != nil
}

func (h *Head) hasRivalLengths() bool {
	first, usable := h.ContentLength()
	lengths, differ := 0, !usable
	for _, f := range h.fields() {
		if header.Is(f.Name, "content-length") {
			length, size := header.Number(f.Value, 10)
			lengths, differ = lengths+1, differ || size == 0 || length != first
		}
	}
	return lengths > 1 && differ
}

func (h *Head) hasTextAfterLength() bool {
	value := h.Field("content-length")
	start := bytes.IndexAny(value, digits)
	return start >= 0 && !isDigits(value[start:])
}

func (h *Head) contentCodings() [][]byte {
	return bytes.FieldsFunc(h.Field("content-encoding"), func(r rune) bool { return r == ',' || r == ' ' })
}

var usualCodings = []string{"gzip", "x-gzip", "deflate", "x-deflate", "br", "lzma", "inflate", "none", "identity"}

func (h *Head) hasOddCoding() bool {
	return slices.ContainsFunc(h.contentCodings(), func(coding []byte) bool {
		return !slices.ContainsFunc(usualCodings, func(usual string) bool { return header.Is(coding, usual) })
	})
}

func (h *Head) hasUnknownAuthorization() bool {
	value := h.Field("authorization")
	return value != nil && !header.HasPrefix(value, "basic") && !header.HasPrefix(value, "digest") && !header.HasPrefix(value, "bearer")
}

func (h *Head) hasInvalidRange() bool {
	value := h.Field("content-range")
	_, ok := parseRange(value)
	return value != nil && !ok && !header.HasPrefix(value, "bytes */")
}

// A Range says which part of a file a body is. Size is -1 if it is not known.
type Range struct{ First, Last, Size int64 }

// parseRange reads a value of Content-Range such as "bytes 0-9/20".
func parseRange(value []byte) (r Range, ok bool) {
	unit, rest := header.CutWord(value)
	first, rest, _ := bytes.Cut(rest, []byte{'-'})
	last, size, _ := bytes.Cut(rest, []byte{'/'})
	r.First, _ = header.Number(first, 10)
	r.Last, _ = header.Number(last, 10)
	if r.Size, _ = header.Number(size, 10); string(size) == "*" {
		r.Size = -1
	}
	return r, header.Is(unit, "bytes") && isDigits(first) && isDigits(last) && r.First <= r.Last && (r.Size < 0 || r.Last < r.Size)
}

func (h *Head) hasInvalidTargetHost() bool {
	uri := h.uri()
	return uri.Host != nil && (!isValidHost(uri.Host) || uri.Port != nil && !isValidPort(uri.Port))
}

func (h *Head) hasRivalHosts() bool {
	uri, field := h.uri(), h.Field("host")
	host, port := urinorm.SplitAuthority(field)
	return uri.Host != nil && field != nil && (!bytes.EqualFold(host, uri.Host) || port != nil && uri.Port != nil && !bytes.Equal(port, uri.Port))
}

func isValidAuthority(authority []byte) bool {
	host, port := urinorm.SplitAuthority(authority)
	return isValidHost(host) && (port == nil || isValidPort(port))
}

func isValidPort(port []byte) bool {
	n, _ := header.Number(port, 10)
	return isDigits(port) && 0 < n && n <= 65535
}

func isValidHost(host []byte) bool {
	const longestName, longestLabel = 255, 63
	if inner, ok := bytes.CutPrefix(host, []byte{'['}); ok {
		address, err := netip.ParseAddr(string(bytes.TrimSuffix(inner, []byte{']'})))
		return err == nil && address.Is6()
	}
	for label := range bytes.SplitSeq(bytes.TrimSuffix(host, []byte{'.'}), []byte{'.'}) {
		if len(label) == 0 || len(label) > longestLabel || bytes.ContainsFunc(label, isOddInHost) {
			return false
		}
	}
	return len(host) <= longestName
}

func isOddInHost(r rune) bool {
	return r != '-' && r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
}

// Package urinorm splits and normalizes request targets as Snort and Suricata do by default.
//
// Each function appends its result to dst, and never more bytes than it was given.
package urinorm

import "bytes"

// Parts are the components of a request target. One that is missing is nil.
type Parts struct {
	Scheme, Host, Port, Path, Query, Fragment []byte
	// Local is the target from its path on, or all of it if it has no path.
	Local []byte
}

// Split takes a target apart. That of a CONNECT request is an authority.
func Split(target []byte, connect bool) Parts {
	p := Parts{Local: target}
	if connect {
		p.Host, p.Port = SplitAuthority(target)
		return p
	}
	if len(target) == 0 || target[0] != '/' {
		scheme, rest, found := bytes.Cut(target, []byte("://"))
		if !found || len(scheme) == 0 || bytes.ContainsAny(scheme, "/?#") {
			return p
		}
		end := bytes.IndexByte(rest, '/')
		if end < 0 {
			end = len(rest)
		}
		p.Scheme = scheme
		p.Host, p.Port = SplitAuthority(rest[:end])
		if end == len(rest) {
			return p
		}
		p.Local = rest[end:]
	}
	p.Path, p.Query, p.Fragment = SplitLocal(p.Local)
	return p
}

// SplitLocal splits "path?query#fragment".
func SplitLocal(local []byte) (path, query, fragment []byte) {
	path, fragment, _ = bytes.Cut(local, []byte{'#'})
	path, query, _ = bytes.Cut(path, []byte{'?'})
	return path, query, fragment
}

// SplitAuthority splits "user@host:port", where the host may be an IPv6 address in brackets.
func SplitAuthority(authority []byte) (host, port []byte) {
	authority = authority[bytes.LastIndexByte(authority, '@')+1:]
	from := bytes.IndexByte(authority, ']') + 1
	if colon := bytes.IndexByte(authority[from:], ':'); colon >= 0 {
		return authority[:from+colon], authority[from+colon+1:]
	}
	return authority, nil
}

// Plain reports whether every normalization leaves a target as it is, as with most.
func Plain(target []byte) bool {
	previous := byte(0)
	for _, c := range target {
		if suspects[c] && (previous == '/' || c != '/' && c != '.') {
			return false
		}
		previous = c
	}
	return len(target) > 0 && target[0] == '/'
}

var suspects = func() [256]bool {
	set := [256]bool{'%': true, '+': true, '\\': true, '/': true, '.': true}
	for c := 0x80; c < len(set); c++ {
		set[c] = true
	}
	return set
}()

// Fold resolves "//", "/./" and "/../" in place. Steps above the root are dropped.
func Fold(path []byte) []byte {
	root := bytes.IndexByte(path, '/') + 1
	if root == 0 {
		return path
	}
	out := path[:root]
	for rest := path[root:]; len(rest) > 0; {
		var segment []byte
		var more bool
		switch segment, rest, more = bytes.Cut(rest, []byte{'/'}); string(segment) {
		case "", ".":
		case "..":
			out = out[:max(root, bytes.LastIndexByte(out[:len(out)-1], '/')+1)]
		default:
			if out = append(out, segment...); more {
				out = append(out, '/')
			}
		}
	}
	return out
}

func replace(text []byte, from, to byte) {
	for i, c := range text {
		if c == from {
			text[i] = to
		}
	}
}

// sequence reads a UTF-8 sequence of two or three bytes, overlong ones too.
// It returns a size of 0 if text does not start with one.
func sequence(text []byte) (code rune, size int) {
	switch {
	case len(text) >= 2 && text[0]&0xe0 == 0xc0 && text[1]&0xc0 == 0x80:
		return rune(text[0]&0x1f)<<6 | rune(text[1]&0x3f), 2
	case len(text) >= 3 && text[0]&0xf0 == 0xe0 && text[1]&0xc0 == 0x80 && text[2]&0xc0 == 0x80:
		return rune(text[0]&0x0f)<<12 | rune(text[1]&0x3f)<<6 | rune(text[2]&0x3f), 3
	}
	return 0, 0
}

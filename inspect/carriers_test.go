package inspect_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"sort"
	"strings"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// A wire is one side's bytes, which carry some content.
type wire struct {
	bytes.Buffer
	random *rand.Rand
	// needs returns how many of the bytes it takes to know the content's first n.
	needs func(n int) int
	ends  []int // of each byte of the content
}

func (w *wire) frame(format string, args ...any) { fmt.Fprintf(w, format, args...) }

func (w *wire) carry(content string) {
	for i := range len(content) {
		w.WriteByte(content[i])
		w.ends = append(w.ends, w.Len())
	}
}

// inParts passes content to write in parts of random sizes.
func (w *wire) inParts(content string, write func(part string, offset int)) {
	for at := 0; at < len(content); {
		n := min(1+w.random.IntN(3000), len(content)-at)
		write(content[at:at+n], at)
		at += n
	}
}

// A carrier is a way in which content travels.
type carrier struct {
	name, rule string // the rule lacks its contents and its end
	opening    func(*synth.TCP)
	from       synth.Side
	write      func(w *wire, content string)
	isEncoded  bool // the content can be read only from its start
	repeats    bool // the saved packets give the alert again
}

const (
	onResponse = "alert http any any -> any any (file.data;"
	onFile     = "alert tcp any any -> any any (file.data;"
	okHead     = "HTTP/1.1 200 OK\r\n"
	attachment = "Content-Disposition: attachment; filename=a.txt\r\n"
)

func get(c *synth.TCP) { c.Client("GET / HTTP/1.1\r\n\r\n") }

func startMail(c *synth.TCP) {
	c.Server("220 mail ESMTP\r\n").Client("EHLO a\r\n").Server("250 ok\r\n").Client("DATA\r\n").Server("354 go\r\n")
}

var carriers = []carrier{
	{name: "turn", rule: "alert tcp any any -> any any (", repeats: true, write: (*wire).carry},
	{name: "head", rule: "alert http any any -> any any (http.header;", write: func(w *wire, content string) {
		w.frame("GET / HTTP/1.1\r\nNote: ")
		w.carry(strings.NewReplacer("\r", "r", "\n", "n").Replace(content))
		w.frame("\r\n\r\n")
	}, isEncoded: true, repeats: true},
	{name: "body", rule: onResponse, opening: get, from: synth.Server, repeats: true, write: func(w *wire, content string) {
		w.frame(okHead+"Content-Length: %d\r\n\r\n", len(content))
		w.carry(content)
	}},
	{name: "body until close", rule: onResponse, opening: get, from: synth.Server, repeats: true, write: func(w *wire, content string) {
		w.frame(okHead + "\r\n")
		w.carry(content)
	}},
	{name: "lower case", rule: onResponse + "to_lowercase;", opening: get, from: synth.Server, write: func(w *wire, content string) {
		w.frame(okHead + "\r\n")
		w.carry(strings.ToUpper(content))
	}},
	{name: "chunks", rule: onResponse, opening: get, from: synth.Server, write: func(w *wire, content string) {
		w.frame(okHead + "Transfer-Encoding: chunked\r\n\r\n")
		w.inParts(content, func(part string, _ int) {
			w.frame("%x\r\n", len(part))
			w.carry(part)
			w.frame("\r\n")
		})
		w.frame("0\r\n\r\n")
	}},
	{name: "gzip", rule: onResponse, opening: get, from: synth.Server, isEncoded: true, repeats: true, write: writeGzip},
	{name: "multipart", rule: onResponse, write: func(w *wire, content string) {
		const before, after = "--B\r\n" + attachment + "\r\n", "\r\n--B--\r\n"
		w.frame("POST / HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=B\r\n")
		w.frame("Content-Length: %d\r\n\r\n"+before, len(before)+len(content)+len(after))
		w.carry(content)
		w.frame(after)
	}},
	{name: "http2", rule: "alert http any any -> any any (http.request_body;", write: writeHTTP2},
	{name: "mail", rule: onFile, opening: startMail, write: func(w *wire, content string) {
		w.frame(attachment + "\r\n")
		w.carry(content)
		w.frame("\r\n.\r\n")
	}},
	{name: "base64 mail", rule: onFile, opening: startMail, isEncoded: true, write: writeBase64},
	{name: "smb", rule: onFile, write: writeSMB},
}

func writeGzip(w *wire, content string) {
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, _ = z.Write([]byte(content))
	_ = z.Close()
	w.frame(okHead+"Content-Encoding: gzip\r\nContent-Length: %d\r\n\r\n", packed.Len())
	head := w.Len()
	w.Write(packed.Bytes())
	w.needs = func(n int) int {
		return head + sort.Search(packed.Len(), func(size int) bool {
			z, err := gzip.NewReader(bytes.NewReader(packed.Bytes()[:size]))
			if err == nil {
				_, err = io.CopyN(io.Discard, z, int64(n))
			}
			return err == nil
		})
	}
}

func writeHTTP2(w *wire, content string) {
	header := func(size int, kind, flags byte) {
		w.Write([]byte{0, byte(size >> 8), byte(size), kind, flags, 0, 0, 0, 1})
	}
	w.frame("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
	header(3, 1, 4)
	w.WriteString("\x83\x86\x84") // POST, http and /
	w.inParts(content, func(part string, _ int) {
		header(len(part), 0, 0)
		w.carry(part)
	})
	header(0, 0, 1)
}

func writeBase64(w *wire, content string) {
	const lineLength = 76
	w.frame(attachment + "Content-Transfer-Encoding: base64\r\n\r\n")
	for text := base64.StdEncoding.EncodeToString([]byte(content)); text != ""; text = text[min(lineLength, len(text)):] {
		w.carry(text[:min(lineLength, len(text))])
		w.frame("\r\n")
	}
	w.frame(".\r\n")
	w.needs = func(n int) int { return w.ends[(8*n+5)/6-1] }
}

func writeSMB(w *wire, content string) {
	w.inParts(content, func(part string, offset int) {
		var frame [4 + 64 + 48]byte
		header, request := frame[4:], frame[4+64:]
		binary.BigEndian.PutUint32(frame[:], uint32(len(header)+len(part)))
		copy(header, "\xfeSMB\x40")
		header[12], request[0], request[2], request[16] = 9, 49, byte(len(header)), 1 // a write to file 1
		binary.LittleEndian.PutUint32(request[4:], uint32(len(part)))
		binary.LittleEndian.PutUint64(request[8:], uint64(offset))
		w.Write(frame[:])
		w.carry(part)
	})
}

package inspect_test

import (
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const (
	inPieces  = "body inspected in pieces"
	cutForRAM = "body cut at the memory limit"
	shortBody = "body without its declared end"
	corrupt   = "corrupt compressed body"
	malformed = "malformed message"
)

var oneWorker = inspect.Options{Workers: 1}

func TestLongBodies(t *testing.T) {
	ends := func(size int) string { return filled(size, map[int]string{0: "FIRST", size - 4: "LAST"}) }
	for name, c := range map[string]struct {
		options, body, sids string
		causes              []string
	}{
		"whole at the limit":       {`content:"FIRST"; content:"LAST"; endswith;`, ends(mebibyte), "1", nil},
		"negated at the limit":     {`content:"FIRST"; content:!"LAST";`, ends(mebibyte), "", nil},
		"two contents past it":     {`content:"FIRST"; content:"LAST";`, ends(mebibyte + 1), "", []string{inPieces}},
		"negated past it":          {`content:"FIRST"; content:!"LAST";`, ends(mebibyte + 1), "", []string{inPieces}},
		"negated in an old piece":  {`content:"LAST"; pcre:!"/FIRST/";`, ends(mebibyte + 1), "", []string{inPieces}},
		"negated nearby":           {`content:"FIRST"; content:!"LAST"; within:9;`, ends(2 * mebibyte), "1", nil},
		"a rule that never wakes":  {`content:"OTHER"; content:"ABSENT";`, ends(2 * mebibyte), "", nil},
		"a content across a cut":   {`content:"ACROSS";`, filled(2*mebibyte, map[int]string{mebibyte - 3: "ACROSS"}), "1", nil},
		"a content in the overlap": {`content:"TWICE";`, filled(2*mebibyte, map[int]string{mebibyte - 99: "TWICE"}), "1", nil},
		"a pcre across all":        {`pcre:"/FIRST\.+LAST/";`, ends(3 * mebibyte), "1", nil},
		"a pcre from end to end":   {`pcre:"/^F[^x]+LAST$/";`, ends(3 * mebibyte), "1", nil},
		"a cut is no end":          {`pcre:"/\.\.$/";`, ends(3 * mebibyte), "", nil},
		"a cut is no start":        {`pcre:"/^\.\./m";`, ends(3 * mebibyte), "", nil},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, fileRules(t, c.options), oneWorker, download(answer("", c.body))).expectOutcome(c.sids, c.causes...)
		})
	}
}

func TestAGapInABodyGivesNoFalseAlert(t *testing.T) {
	rules := fileRules(t, `content:"FIRST"; content:!"LAST";`, `content:"LAST";`)
	var c synth.Capture
	tcp := c.TCP(client, server).Open().Client(plainGet).Server("HTTP/1.1 200 OK\r\nContent-Length: 13\r\n\r\nFIRST").Server("lost")
	c.Frames = c.Frames[:len(c.Frames)-1]
	tcp.Server("LAST").Close()
	run(t, rules, oneWorker, &c).expectOutcome("2", inPieces, "message cut by a gap", "stream gap")
}

func TestABodyThatNeverEndsIsInspectedInTime(t *testing.T) {
	rules := fileRules(t, `content:"FIRST"; content:"NEXT";`, `content:"FIRST"; content:!"LAST";`)
	for fields, body := range map[string]string{"": "FIRST NEXT", "Content-Encoding: gzip\r\n": gzipped("FIRST NEXT")} {
		var c synth.Capture
		c.TCP(client, server).Open().Client(plainGet).Server("HTTP/1.1 200 OK\r\n" + fields + "\r\n" + body)
		keepLinkBusy(&c)
		r := newRig(t, rules, oneWorker)
		r.feed(&c)
		r.expectOutcome("1")
		check(t, r.Close())
		r.expectOutcome("1 2")
	}
}

func TestBodiesAreCutBeforeFlowsAreEvicted(t *testing.T) {
	const flows = 24
	rules := fileRules(t, `content:"LAST";`, `content:"FIRST"; content:!"LAST";`)
	response := answer("", filled(600_000, map[int]string{0: "FIRST", 599_996: "LAST"}))
	r := newRig(t, rules, inspect.Options{Workers: 1, MemoryLimit: 32 << 20})
	var c synth.Capture
	var open []*synth.TCP
	for i := range flows {
		open = append(open, c.TCP(host(i), server).Open().Client(plainGet).Server(response[:590_000]).Client(plainGet))
		r.feed(&c)
	}
	for _, tcp := range open {
		tcp.Server(response[590_000:]).Close()
	}
	r.feed(&c)
	check(t, r.Close())
	if r.expectOutcome(strings.TrimSpace(strings.Repeat("1 ", flows)), cutForRAM, inPieces); r.Stats().Evictions > 0 {
		t.Errorf("%d flows were evicted", r.Stats().Evictions)
	}
}

func TestEachFileAlertsOnce(t *testing.T) {
	rules := fileRules(t, `content:"EVIL";`)
	part := "--b\r\nContent-Disposition: attachment; filename=f\r\n\r\nEVIL EVIL\r\n"
	parts := "Content-Type: multipart/mixed; boundary=b\r\n"
	long := filled(mebibyte+9, map[int]string{0: "EVIL", mebibyte: "EVIL"})
	for name, sides := range map[string][2]string{
		"pipelined": {plainGet + plainGet, answer("", long) + answer("", long)},
		"upload":    {withLength("POST / HTTP/1.1\r\n"+parts, part+part+"--b--\r\n")},
		"mail":      {"HELO me\r\nDATA\r\n" + parts + "\r\n" + part + part + "--b--\r\n.\r\n"},
	} {
		t.Run(name, func(t *testing.T) {
			var c synth.Capture
			c.TCP(client, server).Open().Client(sides[0]).Server(sides[1]).Close()
			run(t, rules, oneWorker, &c).expectOutcome("1 1")
		})
	}
}

func TestAResponseIsPairedWithItsOwnRequest(t *testing.T) {
	rules := compile(t, `alert http any any => any any (http.uri; content:"/admin"; http.stat_code; content:"200"; sid:1;)`)
	const admin, refusal = "GET /admin HTTP/1.1\r\n\r\n", "HTTP/1.1 403 No\r\nContent-Length: 0\r\n\r\n"
	var c synth.Capture
	tcp := c.TCP(client, server).Open().Client(admin + strings.Repeat(plainGet, 130) + admin)
	tcp.Server(refusal + strings.Repeat(answer("", ""), 131))
	run(t, rules, oneWorker, &c).expectOutcome("1")

	for range 4096 {
		tcp.Client(admin).Server(refusal)
	}
	run(t, rules, oneWorker, &c).expectOutcome("1", "transaction limit")
}

func TestBrokenBodiesAreInspectedAndCounted(t *testing.T) {
	rules := fileRules(t, `content:"EVIL";`)
	random := rand.New(rand.NewPCG(1, 2))
	text := "EVIL"
	for len(text) < 300_000 {
		text += strings.Repeat(fmt.Sprint(random.Uint64()), 50)
	}
	type brokenCase struct {
		response string
		causes   []string
	}
	const chunked = "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"
	cases := map[string]brokenCase{
		"unknown coding":    {answer("Content-Encoding: lzw\r\n", "EVIL"), []string{"unknown content encoding"}},
		"bad chunk size":    {chunked + "2\r\nab\r\nzz\r\nEVIL", []string{malformed}},
		"no chunks":         {chunked + "just EVIL", []string{shortBody}},
		"no last chunk":     {chunked + "4\r\nEVIL\r\n", []string{shortBody}},
		"length too great":  {"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\nEVIL", []string{shortBody}},
		"length too small":  {answer("", "ab") + "more\nEVIL" + answer("", "next"), []string{malformed}},
		"the same, at last": {answer("", "ab") + "EVIL", []string{malformed}},
		"length unreadable": {"HTTP/1.1 200 OK\r\nContent-Length: x\r\n\r\nEVIL", []string{malformed}},
	}
	for coding, open := range map[string]func(io.Writer) io.WriteCloser{
		"gzip":      func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) },
		"deflate":   func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) },
		"x-deflate": func(w io.Writer) io.WriteCloser { z, _ := flate.NewWriter(w, 1); return z },
		"br":        func(w io.Writer) io.WriteCloser { return brotli.NewWriterLevel(w, 4) },
		"zstd":      func(w io.Writer) io.WriteCloser { z, _ := zstd.NewWriter(w); return z },
	} {
		field, whole := "Content-Encoding: "+coding+"\r\n", packed(open, text)
		most := whole[:len(whole)*9/10]
		cases[coding+" cut"] = brokenCase{answer(field, most), []string{corrupt}}
		cases[coding+" corrupt"] = brokenCase{answer(field, most+strings.Repeat("\xff", 9000)), []string{corrupt}}
		var plain string
		for first := byte(' '); first <= '~'; first++ {
			plain += answer(field, string(first)+"s plain as any EVIL text can be")
		}
		t.Run(coding+" that is plain text", func(t *testing.T) {
			run(t, rules, oneWorker, download(plain)).expectOutcome(strings.TrimSpace(strings.Repeat("1 ", 95)), corrupt)
		})
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { run(t, rules, oneWorker, download(c.response)).expectOutcome("1", c.causes...) })
	}
}

func TestBrokenUploadsAreInspectedAndCounted(t *testing.T) {
	const head = "POST / HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=b\r\n"
	const file = "--b\r\nContent-Disposition: form-data; filename=f\r\n"
	const base64File = file + "Content-Transfer-Encoding: base64\r\n\r\n"
	for name, c := range map[string]struct{ request, cause string }{
		"length unreadable":   {"POST / HTTP/1.1\r\nContent-Length: -4\r\n\r\nEVIL" + plainGet, malformed},
		"another boundary":    {withLength(head, "--c\r\n\r\nEVIL\r\n--c--\r\n"), shortBody},
		"no last boundary":    {withLength(head, file+"\r\nEVIL"), shortBody},
		"no blank line":       {withLength(head, file+"some EVIL\r\n--b--\r\n"), malformed},
		"a stray in base64":   {withLength(head, base64File+"RV*ZJTA==\r\n--b--\r\n"), "corrupt MIME encoding"},
		"plain, named base64": {withLength(head, base64File+"<b>EVIL</b>\r\n--b--\r\n"), "corrupt MIME encoding"},
	} {
		t.Run(name, func(t *testing.T) {
			var capture synth.Capture
			capture.TCP(client, server).Open().Client(c.request).Close()
			run(t, fileRules(t, `content:"EVIL";`), oneWorker, &capture).expectOutcome("1", c.cause)
		})
	}
}

func TestAnUploadThatStallsIsInspectedInTime(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("POST / HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=b\r\nContent-Length: 999\r\n\r\n" +
		"--b\r\nContent-Disposition: form-data; filename=f\r\n\r\nEVIL")
	keepLinkBusy(&c)
	r := newRig(t, fileRules(t, `content:"EVIL";`), oneWorker)
	r.feed(&c)
	r.expectOutcome("1")
	check(t, r.Close())
	r.expectOutcome("1", shortBody)
}

// keepLinkBusy adds two seconds of other traffic.
func keepLinkBusy(c *synth.Capture) {
	for range 20 {
		c.Wait(100 * time.Millisecond)
		c.UDP(client, server).Client("other")
	}
}

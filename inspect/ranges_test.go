package inspect_test

import (
	"fmt"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func TestRangesAreJoinedAcrossConnections(t *testing.T) {
	const file = "one two three four"
	rules := fileRules(t, `content:"two three"; bsize:18;`, `content:"one";`, `content:"two four";`)
	for name, c := range map[string]struct {
		ranges [][2]int
		sids   string
	}{
		"out of order": {[][2]int{{12, 18}, {6, 12}, {0, 6}}, "1 2"},
		"overlapping":  {[][2]int{{5, 18}, {0, 7}}, "1 2"},
		"with a hole":  {[][2]int{{0, 6}, {7, 18}}, "2"},
	} {
		for _, workers := range []int{1, 3} {
			t.Run(fmt.Sprint(name, " on ", workers), func(t *testing.T) {
				var capture synth.Capture
				for i, r := range c.ranges {
					capture.TCP(fmt.Sprint("192.0.2.1:", 40000+i), server).Open().Client(plainGet).Server(partial(r[0], len(file), file[r[0]:r[1]])).Close()
				}
				run(t, rules, inspect.Options{Workers: workers, Details: true, Matches: true}, &capture).expectOutcome(c.sids)
			})
		}
	}
}

func partial(first, size int, data string) string {
	return withLength(fmt.Sprintf("HTTP/1.1 206 Partial\r\nContent-Range: bytes %d-%d/%d\r\n", first, first+len(data)-1, size), data)
}

func TestAJoinedFileHasTheBitsOfItsLastFlow(t *testing.T) {
	rules := compile(t,
		`alert http any any -> any any (http.method; content:"GET"; flowbits:set,asked; noalert; sid:1;)`,
		`alert http any any -> any any (flowbits:isset,asked; file.data; content:"one two"; sid:2;)`,
		`alert http any any -> any any (flowbits:isnotset,asked; file.data; content:"one two"; sid:3;)`)
	var capture synth.Capture
	capture.TCP("192.0.2.1:40000", server).Open().Client(plainGet).Server(partial(0, 7, "one ")).Client(plainGet).Server(partial(4, 7, "two")).Close()
	run(t, rules, inspect.Options{Workers: 2}, &capture).expectOutcome("2")
}

func TestRangesThatAreNotJoinedAreCounted(t *testing.T) {
	const cause = "file in ranges not joined"
	rules := fileRules(t, `content:"xx";`)
	run(t, rules, inspect.Options{Workers: 1}, download(partial(0, 2*mebibyte, "x"))).expectOutcome("", cause)

	var capture synth.Capture
	conn := capture.TCP("192.0.2.1:40000", server).Open()
	for i := range 1025 {
		conn.Client(plainGet).Server(partial(i, 1025, "x"))
	}
	run(t, rules, inspect.Options{Workers: 2}, &capture).expectOutcome("", cause)
}

func TestJumpsBetweenThePiecesOfABody(t *testing.T) {
	const jump = `content:"FIRST"; byte_jump:7,0,relative,string,dec; `
	body := filled(4*mebibyte, map[int]string{0: "FIRST2500000", 2500012: "1200000", 3700019: "THE FAR END"})
	rules := fileRules(t,
		jump+`content:"1200000"; within:7;`,
		jump+`byte_jump:7,0,relative,string,dec; content:"THE FAR END"; within:11; fast_pattern;`,
		jump+`content:"THE FAR END"; within:11;`,
		`pcre:"/F.RST/"; byte_jump:7,0,relative,string,dec; byte_test:1,=,49,0,relative;`)
	run(t, rules, inspect.Options{Workers: 1, Matches: true}, download(answer("", body))).expectOutcome("1 2 4", inPieces)
}

package worker

import (
	"fmt"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestWhereMessagesAndMatchesEndInTheChunk(t *testing.T) {
	const (
		plain   = "POST / HTTP/1.1\r\nContent-Length: 8\r\n\r\n"
		chunked = "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
	)
	rules := compile(t, `alert http any any -> any any (http.request_body; content:"hit"; sid:1;)`)
	r := newRig(rules, 1, Options{Memory: plenty})
	w := r.workers[0]
	var got []string
	w.parser = protocol.NewParser(rules.Needs(), func(m *traffic.Message) {
		w.inspectChunk()
		for _, hit := range w.detector.Message(w.locate(w.dir, 0), m) {
			got = append(got, fmt.Sprint(w.matchEnd(&hit, m), w.messageEnd()))
		}
	})
	w.origins = w.parser.FollowOrigins(w)
	segments := []string{plain + "a hit...", chunked + "3\r\nhit\r\n", "1\r\n.\r\n0\r\n\r\n", "GET"}
	for _, segment := range segments {
		r.send(10000, traffic.ToServer, segment)
	}
	r.closeAll()
	first, second := len(segments[0]), len(segments[0]+segments[1])
	want := []string{fmt.Sprint(len(plain+"a hit"), first), fmt.Sprint(second, second+len(segments[2]))}
	if !slices.Equal(got, want) {
		t.Errorf("got the ends %q, want %q", got, want)
	}
}

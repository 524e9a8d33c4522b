package inspect_test

import (
	"fmt"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// Such rules are woken by their address or port, not by their content.
func TestABlockListFindsItsContentInStreamsAndMessages(t *testing.T) {
	for _, format := range []string{
		`alert tcp any any -> 198.18.0.%[1]d any (content:"beacon"; sid:%[1]d;)`,
		`alert tcp any any -> any 70%02[1]d (content:"beacon"; sid:%[1]d;)`,
		`alert http any any -> 198.18.0.%[1]d any (http.uri; content:"beacon"; sid:%[1]d;)`,
	} {
		var rules []string
		for i := range 99 {
			rules = append(rules, fmt.Sprintf(format, i+1))
		}
		var c synth.Capture
		c.TCP(client, "198.18.0.42:7042").Open().Client("GET /bea").Client("con HTTP/1.1\r\n\r\n")
		run(t, compile(t, rules...), inspect.Options{}, &c).expect("42@5")
	}
}

package inspect_test

import (
	"fmt"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func TestAPacketRuleFiresAfterManySegmentsThatWokeNothing(t *testing.T) {
	for options, send := range map[string]func(*synth.TCP){
		`stream-event:est_invalid_ack;`: func(conn *synth.TCP) { conn.Next[synth.Server] += 1 << 20; conn.Client("x") },
		`flags:U+;`:                     func(conn *synth.TCP) { conn.SendAt(synth.Client, conn.Next[synth.Client], "AU", "x") },
		`dsize:7;`:                      func(conn *synth.TCP) { conn.Client("1234567") },
		`dsize:<99; content:"Zed";`:     func(conn *synth.TCP) { conn.Client("a Zed") },
	} {
		var c synth.Capture
		conn := c.TCP(client, server).Open()
		for range 3 {
			conn.Client("a")
			conn.Server("b")
		}
		send(conn)
		r := run(t, compile(t, "alert tcp any any -> any any ("+options+" sid:1;)"), inspect.Options{}, &c)
		if want := fmt.Sprint("1@", len(c.Frames)); r.brief() != want {
			t.Errorf("%s gives %q, want %q", options, r.brief(), want)
		}
	}
}

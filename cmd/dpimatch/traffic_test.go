package main

import (
	"fmt"
	"os"
	"strconv"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// The only hosts in the tests' traffic.
const (
	clientHost = "192.0.2.1"
	serverHost = "192.0.2.2"
)

// logins is traffic in which each of some clients, all connected at once, sends
// "USER root" in two segments, is welcomed, and sends a datagram. Its first
// half ends between those segments.
func logins(clients int) (c *synth.Capture, half int) {
	c = new(synth.Capture)
	client := func(i int) string { return fmt.Sprint(clientHost, ":", 10000+i) }
	var connections []*synth.TCP
	for i := range clients {
		connections = append(connections, c.TCP(client(i), serverHost+":2000").Open().Client("USER ro"))
	}
	half = len(c.Frames)
	for i, connection := range connections {
		connection.Client("ot\r\n").Server("Welcome\r\n").Close()
		c.UDP(client(i), serverHost+":3000").Client("beacon")
	}
	return c, half
}

// loginRules raise one alert each for every client of logins.
const loginRules = `
alert tcp any any -> any 2000 ( msg:"root login"; flow:to_server; content:"USER root"; flowbits:set,root; classtype:suspicious-login; sid:1; rev:1; )
alert tcp any 2000 -> any any ( msg:"root admitted"; flow:to_client; flowbits:isset,root; content:"Welcome"; sid:2; )
alert udp $HOME_NET any -> any any ( msg:"beacon"; content:"beacon"; sid:3; )
`

func pcapOf(frames []synth.Frame) []byte { return (&synth.Capture{Frames: frames}).Pcap() }

// loginsCommand is "logins N WHOLE [FIRST-HALF SECOND-HALF]": it writes the
// captures of N clients, and logins.rules.
func loginsCommand(ts *testscript.TestScript, _ bool, args []string) {
	clients, err := strconv.Atoi(args[0])
	ts.Check(err)
	c, half := logins(clients)
	parts := [][]synth.Frame{c.Frames, c.Frames[:half], c.Frames[half:]}
	for i, name := range args[1:] {
		ts.Check(os.WriteFile(ts.MkAbs(name), pcapOf(parts[i]), 0o666))
	}
	ts.Check(os.WriteFile(ts.MkAbs("logins.rules"), []byte(loginRules), 0o666))
}

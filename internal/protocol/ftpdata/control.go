package ftpdata

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const controlPort = 21

// opensControl reports whether a segment looks like part of a control connection, and if so which
// way it goes. It runs for every segment, so it compares four bytes at once, in lower case.
func opensControl(p *traffic.Packet) (traffic.Direction, bool) {
	switch data := p.Payload; {
	case p.DstPort == controlPort:
		return traffic.ToServer, true
	case p.SrcPort == controlPort:
		return traffic.ToClient, true
	case len(data) < 4:
		return traffic.ToClient, len(data) > 0 && string(data) == "220"[:len(data)]
	}
	var word [4]byte
	binary.LittleEndian.PutUint32(word[:], binary.LittleEndian.Uint32(p.Payload)|0x20202020)
	switch string(word[:]) {
	case "220 ", "220-", "227 ", "229 ":
		return traffic.ToClient, true
	case "user", "pasv", "epsv", "port", "eprt":
		return traffic.ToServer, len(p.Payload) == 4 || p.Payload[4] <= ' '
	}
	return 0, false
}

// A control is what a Tracker keeps of a control connection.
type control struct {
	entry
	ends     ends // the client is the caller
	sides    [2]lineReader
	answered bool          // a line of the server has been read
	foreign  bool          // it has turned out to be another protocol, or encrypted
	current  *announcement // the latest, to which a transfer command applies
}

func (t *Tracker) readControl(c *control, dir traffic.Direction, p *traffic.Packet) {
	read := [2]func([]byte){
		traffic.ToServer: func(line []byte) { t.command(c, line) },
		traffic.ToClient: func(line []byte) { t.reply(c, line) },
	}
	if p.TCP.Flags&traffic.ACK != 0 {
		peer := &c.sides[dir.Reverse()]
		if peer.acknowledge(p.TCP.Ack, read[dir.Reverse()]); !peer.started {
			peer.next, peer.started = p.TCP.Ack, true
		}
	}
	if len(p.Payload) > 0 {
		c.sides[dir].add(p.TCP.Seq, p.Payload, read[dir])
	}
}

func (t *Tracker) command(c *control, line []byte) {
	verb, argument := header.CutWord(header.Trim(line))
	is := func(verbs ...string) bool {
		return slices.ContainsFunc(verbs, func(v string) bool { return header.Is(verb, v) })
	}
	switch {
	case is("port"):
		t.announce(c, true, ParseHostPort(argument))
	case is("eprt"):
		t.announce(c, true, ParseExtended(argument))
	case is("pasv", "epsv"):
		c.current = t.newAnnouncement(false) // a client need not wait for the reply to send its next command
	case is("retr"):
		t.order(c, download, verb, argument)
	case is("stor", "appe", "stou"):
		t.order(c, upload, verb, argument)
	case is("list", "nlst", "mlsd"):
		t.order(c, listing, verb, nil)
	case is("ehlo", "helo", "lhlo"): // SMTP has the same greeting
		c.foreign = true
	}
}

func (t *Tracker) reply(c *control, line []byte) {
	const codeDigits = 3
	code, digits := header.Number(line, 10)
	if !c.answered && digits != codeDigits {
		c.foreign = true
	}
	if c.answered = true; c.foreign || digits != codeDigits {
		return
	}
	switch text := line[digits:]; code {
	case 125, 150: // the transfer starts
		if c.current != nil {
			c.current.started = true
		}
	case 227:
		t.announce(c, false, ParseHostPort(text))
	case 229:
		_, inBrackets, _ := bytes.Cut(text, []byte{'('})
		t.announce(c, false, ParseExtended(inBrackets))
	case 234: // TLS follows
		c.foreign = true
	}
}

// announce expects a connection to the place where one side says that it listens. Behind address
// translation it names an address that is not the one on the wire, so its own will do too.
func (t *Tracker) announce(c *control, active bool, at netip.AddrPort) {
	const firstUnprivileged = 1024 // no one gets to pass off connections to a web server as files
	if at.Port() < firstUnprivileged {
		return
	}
	if a := c.current; active || a == nil || a.places[0].listener.IsValid() {
		c.current = t.newAnnouncement(active)
	}
	listener, caller := c.ends.listener.Addr(), c.ends.caller.Addr()
	if active {
		listener, caller = caller, listener
	}
	anyPort := netip.AddrPortFrom(caller, 0)
	t.expect(c.current, ends{netip.AddrPortFrom(listener, at.Port()), anyPort}, ends{at, anyPort})
}

// order applies a transfer command. It replaces an earlier one, such as for a file that was
// missing, unless that one's transfer has started.
func (t *Tracker) order(c *control, kind kind, verb, name []byte) {
	a := c.current
	if a == nil || a.transfer.kind != unordered && (a.started || a.carried) {
		return
	}
	a.transfer.kind, a.transfer.name = kind, bytes.Clone(name)
	a.transfer.command = int8(commands[strings.ToLower(string(verb))])
	if a.idle.Listed() {
		t.touch(&a.entry, a.size())
	}
}

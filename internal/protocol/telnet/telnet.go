// Package telnet cuts Telnet into commands and text, for Suricata's frames.
package telnet

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("telnet")

// Protocol describes Telnet.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Signature, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &Handler{env: env} },
	Unframed:   true,
}

var schema traffic.Schema

// The frames.
var (
	PDU     = schema.Frame("telnet.pdu", "a command or a stretch of text")
	Control = schema.Frame("telnet.ctl", "a command, with its option or its subnegotiation")
	Data    = schema.Frame("telnet.data", "a line; before the login, the server's text through each prompt")
)

// The bytes of commands (RFC 854).
const (
	endOptions   = 240
	beginOptions = 250
	escape       = 255
)

const maxUnit = 16 << 10

// probe recognises a command, as Snort does.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	switch {
	case data[0] != escape:
		return decoder.No
	case len(data) < 2:
		return decoder.More
	}
	return decoder.FromEither.If(endOptions <= data[1] && data[1] < escape)
}

// Handler serves the Telnet flows of one goroutine.
type Handler struct {
	env   *decoder.Env
	conns decoder.FreeList[conn]
}

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	units      [2]decoder.Buffer // the command or the text that has not ended
	loginLines uint8             // of the client: its name, and then its password
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	unit := &c.units[dir]
	for i, b := range data {
		if b == escape && len(*unit) > 0 && (*unit)[0] != escape {
			c.emit(dir)
		}
		if unit.Append(c.env, data[i:i+1]); c.isWhole(dir, *unit) {
			c.emit(dir)
		} else if len(*unit) == maxUnit {
			c.env.Count(decoder.MessageLimit)
			c.emit(dir)
		}
	}
}

func (c *conn) isWhole(dir traffic.Direction, unit []byte) bool {
	switch {
	case unit[0] != escape && dir == traffic.ToClient && c.loginLines < 2:
		return bytes.HasSuffix(unit, []byte(": "))
	case unit[0] != escape:
		return unit[len(unit)-1] == '\n' || bytes.HasSuffix(unit, []byte("\r\x00"))
	case len(unit) < 2:
		return false
	case unit[1] == beginOptions:
		return bytes.HasSuffix(unit, []byte{escape, endOptions})
	}
	hasOption := beginOptions < unit[1] && unit[1] < escape
	return !hasOption || len(unit) == 3
}

func (c *conn) emit(dir traffic.Direction) {
	unit, kind := c.units[dir], Data
	if len(unit) == 0 {
		return
	}
	if unit[0] == escape {
		kind = Control
	} else if dir == traffic.ToServer {
		c.loginLines = min(c.loginLines+1, 2)
	}
	c.env.Frame(App, dir, PDU, unit)
	c.env.Frame(App, dir, kind, unit)
	c.units[dir].Release(c.env)
}

func (c *conn) Gap(dir traffic.Direction, _ int) {
	c.env.Count(decoder.Gap)
	c.emit(dir)
}

func (c *conn) Close(dir traffic.Direction) { c.emit(dir) }

func (c *conn) Release() {
	c.units[0].Release(c.env)
	c.units[1].Release(c.env)
	c.conns.Put(c.env, c)
}

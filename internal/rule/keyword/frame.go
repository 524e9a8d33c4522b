package keyword

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// parseFrame reads Suricata's frame, whose value is "dns.pdu", or just "pdu" in a rule for dns.
func parseFrame(b *builder, value string) error {
	name := strings.ToLower(value)
	prefix, short, _ := strings.Cut(name, ".")
	if name == "stream" {
		return b.streamFrame(b.rule.Protocol)
	}
	if short == "stream" {
		return b.streamFrame(prefix)
	}
	buffer, ok := frameNamed(prefix, short)
	if !ok {
		buffer, ok = frameNamed(b.rule.Protocol, name)
	}
	if !ok {
		return fmt.Errorf("the frame %q is not supported in a rule for %s", value, b.rule.Protocol)
	}
	b.frame = buffer
	b.stick(b.bufferView(buffer), eitherSide)
	return nil
}

// streamFrame selects the frame that is all of a TCP stream. That is the raw stream.
func (b *builder) streamFrame(app string) error {
	if apps := protocol.AppsNamed(app); !apps.Empty() {
		b.Apps = b.Apps.Intersect(apps)
	} else if app != "tcp" {
		return fmt.Errorf("the protocol %q has no stream", app)
	}
	b.onlyStream, b.hasStreamFrame = true, true
	return parsePacketData(b, "")
}

// frameNamed finds a frame of a protocol, which may go by any of its names.
func frameNamed(app, name string) (traffic.Buffer, bool) {
	apps := protocol.AppsNamed(app)
	for a := range traffic.App(traffic.MaxApps) {
		if !apps.Has(a) {
			continue
		}
		for _, appName := range a.Names() {
			if k, ok := protocol.KeywordNamed(traffic.FramePrefix + appName + "." + name); ok {
				return k.Buffer, true
			}
		}
	}
	return 0, false
}

// checkFrame refuses a rule that could never match, since a frame's message has nothing else.
func (b *builder) checkFrame() error {
	if b.hasStreamFrame && (b.FromStart || b.FromEnd) {
		b.doubt("frame: offsets in a stream count as they do without the keyword, not from the connection's first byte")
	}
	if b.frame != traffic.Payload && b.Needs != (traffic.Needs{Buffers: traffic.Buffers(b.frame)}) {
		return errors.New("frame: it cannot be combined with the payload, another frame, or a protocol's buffers and numbers")
	}
	return nil
}

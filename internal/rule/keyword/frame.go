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
	if b.frame != traffic.Payload && b.Needs != (traffic.Needs{Buffers: traffic.Buffers(b.frame)}) {
		return errors.New("frame: it cannot be combined with the payload, another frame, or a protocol's buffers and numbers")
	}
	return nil
}

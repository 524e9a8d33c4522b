package keyword

import (
	"math"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// parseHTTP2Settings reads the name of a setting, and perhaps a test of its value: "SETTINGS_ENABLE_PUSH=0".
func parseHTTP2Settings(b *builder, value string) error {
	name, test := value, ">=0"
	if i := strings.IndexAny(value, " <>=!"); i >= 0 {
		name, test = value[:i], value[i:]
	}
	id, ok := http2.Settings.Info().Names[strings.ToLower(name)]
	if !ok {
		return unknownArgument(name)
	}
	c, err := b.comparison(test)
	b.needNumber(http2.Settings)
	b.guard(func(in *Input) bool {
		return in.Message != nil && slices.ContainsFunc(in.Message.Numbers(http2.Settings), func(setting int64) bool {
			return setting>>32 == id && c.holds(setting&math.MaxUint32)
		})
	})
	return err
}

// mixesDNSWithHTTP reports whether a rule reads both, which no one message has even in DNS over HTTP/2.
func (b *builder) mixesDNSWithHTTP() bool {
	if b.Apps != traffic.Apps(http2.DoHApp) {
		return false
	}
	for buffer := range b.Needs.Buffers.All() {
		if !protocol.AppsWithBuffer(buffer).Has(http2.App) {
			return true
		}
	}
	return b.Needs.Numbers.Overlaps(&dns.Schema.Offer.Numbers)
}

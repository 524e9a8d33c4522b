package httpmsg

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
)

// maxRework bounds the bytes of one body that are decompressed again to place its matches.
const maxRework = 64 << 20

// HeadText returns the head as it was sent, for [traffic.Message.Head].
func (v *view) HeadText() []byte { return v.head.text }

// A replay decompresses a body again, while the emitter's inflater is in the middle of it.
// Few bodies have a match, so it is made for one and then dropped.
type replay struct {
	inflater inflate.Inflater
	work     int64
}

// expand says that the pieces which follow are decompressed from data, until endExpansion.
func (b *Body) expand(data []byte) {
	b.emitter.env.Expansion = decoder.Expansion{Input: data, Decompressor: b}
}

func (b *Body) endExpansion() { b.emitter.env.Expansion, b.replay = decoder.Expansion{}, nil }

// Yields implements decoder.Decompressor. It cannot tell for several codings, nor for the
// files of a multipart body, whose offsets are their own.
func (b *Body) Yields(input []byte, n int64) bool {
	if b.replay == nil {
		b.replay = new(replay)
	}
	if b.layers != 1 || b.multipart != nil || n > maxRework-b.replay.work {
		return false
	}
	got, _ := b.replay.inflater.Inflate(b.codings[0], input, int(n), func([]byte) {})
	b.replay.work += int64(got)
	return int64(got) == n
}

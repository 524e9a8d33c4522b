package httpmsg

import (
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
)

const maxCodings = 3

func (b *Body) addCodings(head *Head, name string) {
	for _, f := range head.fields() {
		if !header.Is(f.Name, name) {
			continue
		}
		for token := range bytes.SplitSeq(f.Value, []byte{','}) {
			switch coding := inflate.Named(header.Trim(token)); {
			case coding == inflate.Identity:
			case coding == inflate.Unknown || b.layers == maxCodings:
				b.emitter.env.Count(decoder.UnknownEncoding)
			default:
				b.codings[b.layers] = coding
				b.layers++
			}
		}
	}
}

// decompress undoes the codings from the last to the first, and returns the first fault. The
// limit follows the bytes that were sent, so that nested codings do not multiply it.
func (b *Body) decompress(data []byte, write func([]byte)) error {
	env, limit := b.emitter.env, inflate.OutputLimit(len(data))
	var inner [maxCodings]decoder.Buffer
	var fault error
	for layer := b.layers - 1; layer > 0; layer-- {
		err := b.undo(b.codings[layer], data, min(limit, inflate.MaxInput), func(out []byte) { inner[layer].Append(env, out) })
		data, fault = inner[layer], cmp.Or(fault, err)
	}
	fault = cmp.Or(fault, b.undo(b.codings[0], data, limit, write))
	for i := range inner {
		inner[i].Release(env)
	}
	return fault
}

// undo removes one coding. Bytes that turn out not to be compressed pass as they are.
func (b *Body) undo(coding inflate.Coding, data []byte, limit int, write func([]byte)) error {
	if len(data) == 0 {
		return nil
	}
	z := &b.emitter.inflater
	before := z.Size()
	n, err := z.Inflate(coding, data, limit, write)
	b.emitter.env.Shared += z.Size() - before
	switch {
	case err == nil || errors.Is(err, inflate.ErrLimit):
	case n == 0:
		write(data)
	case b.done && !inflate.HasSignature(data):
		// Plain text can pass for the start of a brotli or a bare deflate stream,
		// so what came out may be noise, and what was sent may be the body.
		b.Piece(decoder.Piece{Data: data[:min(len(data), decoder.PieceSize)], Memo: &b.pieces.Memo})
	}
	return err
}

// finishCompressed passes on a compressed body, all of which is in data.
func (b *Body) finishCompressed(data []byte) {
	env, ending := b.emitter.env, b.emitter.env.Ending
	b.expand(data)
	switch err := b.decompress(data, b.plain); {
	case errors.Is(err, inflate.ErrLimit):
		env.Count(decoder.DecompressionLimit)
		ending = decoder.Lost
	case err != nil && (ending == decoder.Natural || !errors.Is(err, io.ErrUnexpectedEOF)):
		env.Count(decoder.BadCompression)
		b.Raise(badCompression)
	}
	env.Ending, ending = ending, env.Ending
	b.finishPlain(nil)
	env.Ending = ending
	b.endExpansion()
	b.compressed.Release(env)
}

// lookAtCompressed decompresses what has come so far, shows it, and keeps none of it.
func (b *Body) lookAtCompressed() {
	if len(b.compressed) == b.looked {
		return
	}
	b.looked = len(b.compressed)
	env, sink := b.emitter.env, earlySink{b}
	var pieces decoder.Pieces
	b.expand(b.compressed)
	_ = b.decompress(b.compressed, func(out []byte) { pieces.Write(env, out, sink) }) // counted at the body's end
	pieces.Flush(env, decoder.Look, sink)
	pieces.Release(env)
	b.endExpansion()
}

// An earlySink passes on pieces as ones that will come again.
type earlySink struct{ body *Body }

func (s earlySink) Piece(piece decoder.Piece) {
	piece.Early, piece.Memo = true, &s.body.pieces.Memo
	s.body.Piece(piece)
}

// Trim drops the decompressors, which are made again when they are needed.
func (e *Emitter) Trim() {
	e.env.Shared -= e.inflater.Size()
	e.inflater = inflate.Inflater{}
}

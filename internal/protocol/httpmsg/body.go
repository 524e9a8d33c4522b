package httpmsg

import (
	"bytes"
	"errors"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
	"github.com/dpimatch/dpimatch/internal/protocol/mimepart"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const maxCodings = 3

// A Body decodes the body of one message and emits it in pieces.
// A nil Body is one that no rule needs; all methods accept it.
type Body struct {
	emitter       *Emitter
	exchange      Exchange
	head, request decoder.Buffer

	codings    [maxCodings]inflate.Coding // in the order in which they were applied
	layers     uint8
	done       bool // the rest cannot be decoded, or is not needed
	wide       wideText
	compressed decoder.Buffer
	pieces     decoder.Pieces
	multipart  *mimepart.Parser
}

// OpenBody starts the body of the head that was last passed to Head.
func (e *Emitter) OpenBody() *Body {
	x, head := e.exchange, e.view.head
	wanted := e.env.Wants(&offers[x.Direction][traffic.Body])
	if !wanted && !e.env.Wants(&offers[x.Direction][traffic.Trailer]) {
		return nil
	}
	b := e.bodies.Get(e.env)
	b.emitter, b.exchange, b.done = e, x, !wanted
	b.head.Set(e.env, head.text)
	b.addCodings(head, "content-encoding")
	b.addCodings(head, "transfer-encoding")
	contentType := head.Field("content-type")
	if x.Direction == traffic.ToClient {
		b.request.Set(e.env, e.heads[traffic.ToServer].text)
		b.wide = wideCharset(contentType)
	} else if header.HasPrefix(contentType, "multipart/") && e.env.Wants(&traffic.Files.Offer) {
		if boundary := header.Parameter(contentType, "boundary"); boundary != nil {
			b.multipart = e.multiparts.Get(e.env)
			b.multipart.StartMultipart(e.env, b, boundary)
		}
	}
	return b
}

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

// Write takes the next bytes of the body, without any framing.
func (b *Body) Write(data []byte) {
	switch {
	case b == nil || b.done:
	case b.layers == 0:
		b.plain(data)
	default:
		room := inflate.MaxInput - len(b.compressed)
		b.compressed.Append(b.emitter.env, data[:min(room, len(data))])
		if len(data) > room {
			b.emitter.env.Count(decoder.DecompressionLimit)
			b.finish(nil)
		}
	}
}

// Gap passes over n missing bytes. A compressed body ends there.
func (b *Body) Gap(n int) {
	switch {
	case b == nil || b.done:
	case b.layers > 0:
		b.finish(nil)
	default:
		b.pieces.Seek(b.emitter.env, b.pieces.End()+int64(n), b)
		if b.multipart != nil {
			b.multipart.Gap(n)
		}
	}
}

// Close takes the body's last bytes and its trailer, either of which may be empty,
// and releases the body.
func (b *Body) Close(data, trailer []byte) {
	if b == nil {
		return
	}
	if b.layers > 0 && (len(b.compressed) > 0 || len(data) > inflate.MaxInput) || b.multipart != nil {
		b.Write(data)
		data = nil
	}
	b.finish(data)
	e := b.emitter
	if offer := &offers[b.exchange.Direction][traffic.Trailer]; len(trailer) > 0 && e.env.Wants(offer) {
		e.load(b.exchange, b.head, b.request)
		e.view.payload = trailer
		e.view.trailer.reset(trailer)
		e.env.Emit(e.message(traffic.Trailer, &offer.Buffers))
	}
	b.Release()
}

// Release drops the body and emits nothing.
func (b *Body) Release() {
	if b == nil {
		return
	}
	e := b.emitter
	b.head.Release(e.env)
	b.request.Release(e.env)
	b.compressed.Release(e.env)
	b.pieces.Release(e.env)
	if b.multipart != nil {
		b.multipart.Release()
		e.multiparts.Put(e.env, b.multipart)
	}
	e.bodies.Put(e.env, b)
}

// finish emits all that is left. If data is the whole body, it is not copied.
func (b *Body) finish(data []byte) {
	if b.done {
		return
	}
	b.done = true
	if b.layers > 0 {
		if len(b.compressed) > 0 {
			data = b.compressed
		}
		b.decompress(data)
		b.compressed.Release(b.emitter.env)
		data = nil
	}
	b.pieces.Finish(b.emitter.env, data, b)
	if b.multipart != nil {
		b.multipart.Close()
	}
}

// decompress undoes the codings from the last to the first. The limit follows the bytes that
// were sent, so that nested codings do not multiply it.
func (b *Body) decompress(data []byte) {
	env, limit := b.emitter.env, inflate.OutputLimit(len(data))
	var inner [maxCodings]decoder.Buffer
	for layer := b.layers - 1; layer > 0; layer-- {
		b.undo(b.codings[layer], data, min(limit, inflate.MaxInput), func(out []byte) { inner[layer].Append(env, out) })
		data = inner[layer]
	}
	b.undo(b.codings[0], data, limit, b.plain)
	for i := range inner {
		inner[i].Release(env)
	}
}

// undo removes one coding. Bytes that turn out not to be compressed pass as they are.
func (b *Body) undo(coding inflate.Coding, data []byte, limit int, write func([]byte)) {
	if len(data) == 0 {
		return
	}
	n, err := b.emitter.inflater.Inflate(coding, data, limit, write)
	switch {
	case err == nil:
	case errors.Is(err, inflate.ErrLimit):
		b.emitter.env.Count(decoder.DecompressionLimit)
	default:
		b.emitter.env.Count(decoder.BadCompression)
		if n == 0 {
			write(data)
		}
	}
}

// plain takes decoded bytes. The body and its parts advance in step, a piece at a time,
// so that their pieces come in the same order however the bytes were cut.
func (b *Body) plain(data []byte) {
	for b.multipart != nil && len(data) > 0 {
		n := max(1, min(len(data), b.pieces.Room()))
		b.pieces.Write(b.emitter.env, data[:n], b)
		b.multipart.Write(data[:n])
		data = data[n:]
	}
	b.pieces.Write(b.emitter.env, data, b)
}

// Piece implements decoder.Sink.
func (b *Body) Piece(piece decoder.Piece) {
	if piece.Offset == 0 && b.exchange.Direction == traffic.ToClient && b.wide.size == 0 {
		b.wide = wideMark(piece.Data)
	}
	e := b.emitter
	e.load(b.exchange, b.head, b.request)
	e.view.body, e.view.wide = piece.Data, b.wide
	if b.multipart == nil {
		e.view.file.Data = piece.Data
	}
	b.emit(piece, &offers[b.exchange.Direction][traffic.Body].Buffers)
}

// File implements mimepart.Sink.
func (b *Body) File(name []byte, piece decoder.Piece) {
	b.emitter.load(b.exchange, b.head, b.request)
	b.emitter.view.file = decoder.File{Data: piece.Data, Name: name, Inline: len(name) == 0}
	b.emit(piece, &traffic.Files.Offer.Buffers)
}

func (b *Body) emit(piece decoder.Piece, fresh *traffic.BufferSet) {
	b.emitter.view.payload = piece.Data
	m := b.emitter.message(traffic.Body, fresh)
	piece.Place(m)
	b.emitter.env.Emit(m)
}

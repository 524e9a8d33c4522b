package httpmsg

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
	"github.com/dpimatch/dpimatch/internal/protocol/mimepart"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Body decodes the body of one message and emits it in pieces.
// A nil Body is one that no rule needs; all methods accept it.
type Body struct {
	emitter       *Emitter
	exchange      Exchange
	head, request decoder.Buffer

	codings    [maxCodings]inflate.Coding // in the order in which they were applied
	layers     uint8
	done       bool // the rest cannot be decoded, or is not needed
	hasBytes   bool
	wide       wideText
	compressed decoder.Buffer
	looked     int // bytes of compressed that rules have seen
	pieces     decoder.Pieces
	multipart  *mimepart.Parser
	replay     *replay
}

// OpenBody starts the body of the head that was last passed to Head.
func (e *Emitter) OpenBody() *Body {
	x, head := e.exchange, e.view.head
	wanted := e.env.Wants(&offers[x.Direction][traffic.Body])
	if !wanted && !e.env.Wants(&offers[x.Direction][traffic.Trailer]) && !e.env.Wants(&followsBodies) {
		return nil
	}
	b := e.bodies.Get(e.env)
	b.emitter, b.exchange, b.done = e, x, !wanted
	b.pieces.Memo = e.memo
	b.head.Set(e.env, head.whole)
	b.addCodings(head, "content-encoding")
	b.addCodings(head, "transfer-encoding")
	contentType := head.Field("content-type")
	if x.Direction == traffic.ToClient {
		b.request.Set(e.env, e.heads[traffic.ToServer].whole)
		b.wide = wideCharset(contentType)
	} else if header.HasPrefix(contentType, "multipart/") && e.env.Wants(&traffic.Files.Offer) {
		if boundary := header.Parameter(contentType, "boundary"); boundary != nil {
			b.multipart = e.multiparts.Get(e.env)
			b.multipart.StartMultipart(e.env, b, boundary)
		}
	}
	return b
}

// Write takes the next bytes of the body, without any framing.
func (b *Body) Write(data []byte) {
	if b == nil {
		return
	}
	switch b.hasBytes = b.hasBytes || len(data) > 0; {
	case b.done:
	case b.layers == 0:
		b.plain(data)
	default:
		room := inflate.MaxInput - len(b.compressed)
		b.compressed.Append(b.emitter.env, data[:min(room, len(data))])
		b.emitter.env.Unseen = true
		if len(data) > room {
			b.emitter.env.Count(decoder.DecompressionLimit)
			b.abandon(decoder.Lost)
		}
	}
}

// Gap passes over n missing bytes. A compressed body ends there.
func (b *Body) Gap(n int) {
	if b == nil {
		return
	}
	switch b.hasBytes = true; {
	case b.done:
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
	b.hasBytes = b.hasBytes || len(data) > 0
	b.finish(data)
	e := b.emitter
	if offer := &offers[b.exchange.Direction][traffic.Trailer]; len(trailer) > 0 && e.env.Wants(offer) {
		e.load(b.exchange, b.head, b.request)
		e.view.payload = trailer
		e.view.trailer.reset(trailer)
		e.env.Emit(e.message(traffic.Trailer, &offer.Buffers))
	}
	if e.env.Wants(&ends) && len(b.head) > 0 {
		e.load(b.exchange, b.head, b.request)
		e.end(b.hasBytes)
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
	switch {
	case b.layers == 0:
		b.finishPlain(data)
	case len(b.compressed) > 0:
		b.finishCompressed(b.compressed)
	default:
		b.finishCompressed(data)
	}
}

// abandon emits what there is of a body whose rest will not be decoded.
func (b *Body) abandon(why decoder.Ending) {
	env := b.emitter.env
	env.Ending, why = why, env.Ending
	b.finish(nil)
	env.Ending = why
}

func (b *Body) finishPlain(data []byte) {
	if b.multipart != nil {
		b.multipart.Close()
	}
	b.pieces.Finish(b.emitter.env, data, b)
}

// Flush emits the body before its end. A compressed body cannot go on after a cut.
func (b *Body) Flush(why decoder.Flush) {
	switch {
	case b == nil || b.done:
	case b.layers == 0:
		b.pieces.Flush(b.emitter.env, why, b)
		if b.multipart != nil {
			b.multipart.Flush(why)
		}
	case why == decoder.Look:
		b.lookAtCompressed()
	case len(b.compressed) > 2*decoder.CutOverlap:
		b.abandon(decoder.Evicted)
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
	if b.layers > 0 {
		piece.Coding = traffic.Opaque
	}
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
	b.emitter.view.file = decoder.File{Data: piece.Data, Name: name, Inline: len(name) == 0 && !b.multipart.InPreamble()}
	b.emit(piece, &traffic.Files.Offer.Buffers)
}

func (b *Body) emit(piece decoder.Piece, fresh *traffic.BufferSet) {
	b.emitter.view.payload = piece.Data
	m := b.emitter.message(traffic.Body, fresh)
	piece.Place(m)
	if piece.Memo != &b.pieces.Memo {
		m.Outer = &b.pieces.Memo
	}
	b.emitter.env.Emit(m)
}

package http1

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

const (
	maxRequests = 256       // unanswered at once
	maxQueued   = 128 << 10 // bytes of their heads
	lengthSize  = 4
)

// queue holds the heads of the requests that await a response.
type queue struct {
	heads    decoder.Buffer // each after its length
	count    uint32         // of heads
	dropped  uint32         // requests after those, for which there was no room
	answered uint32         // the transaction number of the first
}

// push adds a request and returns its transaction number.
func (q *queue) push(env *decoder.Env, head []byte) uint32 {
	number := q.answered + q.count + q.dropped
	if q.dropped > 0 || q.count == maxRequests || len(q.heads)+lengthSize+len(head) > maxQueued {
		q.dropped++
		return number
	}
	var length [lengthSize]byte
	binary.LittleEndian.PutUint32(length[:], uint32(len(head)))
	q.heads.Append(env, length[:])
	q.heads.Append(env, head)
	q.count++
	return number
}

// extendOnly adds to the one request that is queued, and returns all of it; or nil if there is not exactly one.
func (q *queue) extendOnly(env *decoder.Env, more []byte) []byte {
	if q.count != 1 || q.dropped > 0 {
		return nil
	}
	q.heads.Append(env, more)
	binary.LittleEndian.PutUint32(q.heads, uint32(len(q.heads)-lengthSize))
	return q.first()
}

func (q *queue) first() []byte {
	if q.count == 0 {
		return nil
	}
	return q.heads[lengthSize:][:binary.LittleEndian.Uint32(q.heads)]
}

// front returns the request that the next response answers, or nil.
func (q *queue) front(env *decoder.Env) []byte {
	if q.count == 0 && q.dropped > 0 {
		env.Count(decoder.PipelineLimit)
	}
	return q.first()
}

// frontIsSimple reports whether the next response answers a first request of HTTP/0.9.
func (q *queue) frontIsSimple() bool {
	if q.answered > 0 || q.count == 0 {
		return false
	}
	line, _ := header.CutLine(q.first())
	_, _, version := header.RequestLine(line, "http/")
	return version == nil
}

func (q *queue) pop(env *decoder.Env) {
	q.answered++
	if q.count > 0 {
		q.heads.Drop(env, lengthSize+len(q.first()))
		q.count--
	} else if q.dropped > 0 {
		q.dropped--
	}
}

// keepLast makes the latest request the next to be answered. That is the best guess
// when responses were lost, since few clients pipeline.
func (q *queue) keepLast(env *decoder.Env) {
	for q.count+q.dropped > 1 {
		q.pop(env)
	}
}

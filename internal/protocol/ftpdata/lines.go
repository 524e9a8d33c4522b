package ftpdata

import (
	"bytes"
	"slices"
)

const (
	maxLine  = 4 << 10 // of a longer line, only the start is read
	maxEarly = 8       // segments that may wait behind a hole
)

// A lineReader cuts one side of a control connection into lines, as soon as their segments
// come. Package reassembly would hold them until the turn ends, when the data may have begun.
type lineReader struct {
	next    uint32 // the sequence number that is due
	started bool
	partial []byte
	early   []segment // in order
}

type segment struct {
	seq  uint32
	data []byte
}

// add takes a segment, and passes on the lines that it completes.
func (r *lineReader) add(seq uint32, data []byte, line func([]byte)) {
	if !r.started {
		r.next, r.started = seq, true
	}
	if int32(seq-r.next) <= 0 {
		r.read(segment{seq, data}, line)
		r.drain(line)
		return
	}
	at, _ := slices.BinarySearchFunc(r.early, seq, func(s segment, seq uint32) int { return int(int32(s.seq - seq)) })
	r.early = slices.Insert(r.early, at, segment{seq, bytes.Clone(data[:min(len(data), maxLine)])})
	if len(r.early) > maxEarly {
		r.skipHole(line)
	}
}

// acknowledge gives up on a hole that the receiver does not have, so that nobody will fill it.
func (r *lineReader) acknowledge(ack uint32, line func([]byte)) {
	for len(r.early) > 0 && int32(ack-r.early[0].seq) > 0 {
		r.skipHole(line)
	}
}

func (r *lineReader) skipHole(line func([]byte)) {
	r.next, r.partial = r.early[0].seq, nil
	r.drain(line)
}

func (r *lineReader) drain(line func([]byte)) {
	for len(r.early) > 0 && int32(r.early[0].seq-r.next) <= 0 {
		r.read(r.early[0], line)
		r.early = slices.Delete(r.early, 0, 1)
	}
}

// read takes a segment that starts no later than next.
func (r *lineReader) read(s segment, line func([]byte)) {
	fresh := s.data[min(uint32(len(s.data)), r.next-s.seq):]
	r.next += uint32(len(fresh))
	for text := range bytes.Lines(fresh) {
		r.partial = append(r.partial, text[:min(len(text), maxLine-len(r.partial))]...)
		if text[len(text)-1] == '\n' {
			line(r.partial)
			r.partial = r.partial[:0]
		}
	}
}

func (r *lineReader) size() int {
	size := cap(r.partial)
	for _, s := range r.early {
		size += cap(s.data)
	}
	return size
}

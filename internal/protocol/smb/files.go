package smb

import (
	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxHandles = 16 // files and pipes that are followed at once
	maxReads   = 32 // that await their responses
	maxName    = 1024

	// These stand in for an offset in a file.
	notAFile      = -1 // the data can only be a pipe's
	unknownOffset = -2 // the request was not seen, so the data is taken to continue the file
)

type fileID uint64

type handle struct {
	id   fileID
	used bool
	name decoder.Buffer
	pipe decoder.StreamDecoder // nil unless DCE/RPC was seen
}

type read struct {
	request uint64
	file    fileID
	offset  int64
}

// files is what a connection knows of its open files and pipes.
type files struct {
	*Handler
	handles  [maxHandles]handle
	reads    [maxReads]read
	numReads uint
	victim   uint
	newName  decoder.Buffer // in the last request to open
	streams  [2]*stream     // lists, oldest first
}

func (f *files) opening(name []byte, wide bool) {
	if f.env.Needs.Buffers.Has(traffic.FileName) || f.env.FindTranscript != nil {
		f.newName.Set(f.env, decodeText(f.env, name[:min(len(name), maxName)], wide))
		f.transcribeName(f.newName)
	}
}

func (f *files) opened(id fileID) {
	if h := f.find(id); h != nil {
		f.drop(h)
	}
	if len(f.newName) > 0 {
		f.add(id).name, f.newName = f.newName, nil
	}
}

// close takes the client's request. What was read is emitted when the server answers.
func (f *files) close(id fileID) {
	if h := f.find(id); h != nil {
		if h.pipe != nil {
			h.pipe.Close(traffic.ToServer)
		}
		f.drop(h)
	}
	for dir := range f.streams {
		if s := f.streamOf(traffic.Direction(dir), id); s != nil {
			s.closed = true
		}
	}
	f.finish(traffic.ToServer, false)
}

func (f *files) expect(request uint64, id fileID, offset int64) {
	f.reads[f.numReads%maxReads] = read{request, id, offset}
	f.numReads++
}

func (f *files) expected(request uint64) read {
	for age := uint(1); age <= min(f.numReads, maxReads); age++ {
		if r := f.reads[(f.numReads-age)%maxReads]; r.request == request {
			return r
		}
	}
	return read{offset: unknownOffset}
}

// transfer takes bytes that were written to or read from a file or a pipe.
func (f *files) transfer(dir traffic.Direction, id fileID, offset int64, data []byte) {
	if len(data) == 0 {
		return
	}
	h := f.find(id)
	if h != nil {
		f.transcribeName(h.name)
	}
	if (h == nil || h.pipe == nil) && isPipeStart(data, offset) {
		if h == nil {
			h = f.add(id)
		}
		h.pipe = f.pipes.OpenStream()
	}
	switch {
	case h != nil && h.pipe != nil:
		if f.env.Wants(&dcerpc.Schema.Offer) {
			h.pipe.Stream(dir, data)
		}
	case offset != notAFile && f.env.Wants(&traffic.Files.Offer):
		f.fileData(dir, id, h, offset, data)
	}
}

// isPipeStart reports whether data begins DCE/RPC. It judges by content, since a capture may
// start after a pipe was opened. The first write may be shorter than a header.
func isPipeStart(data []byte, offset int64) bool {
	verdict := dcerpc.ProbeStream(data, decoder.Ports{})
	return verdict > decoder.More || verdict == decoder.More && offset <= 0
}

func (f *files) find(id fileID) *handle {
	for i := range f.handles {
		if h := &f.handles[i]; h.used && h.id == id {
			return h
		}
	}
	return nil
}

// add returns a handle for id. If none is free it evicts one: a file's if it can, since that
// loses only the file's name, and otherwise a pipe's, whose calls are then not decoded.
func (f *files) add(id fileID) *handle {
	f.victim++
	h := &f.handles[f.victim%maxHandles]
	for i := range f.handles {
		if other := &f.handles[i]; h.used && !other.used || h.pipe != nil && other.pipe == nil {
			h = other
		}
	}
	if h.pipe != nil {
		f.env.Count(decoder.StreamLimit)
	}
	f.drop(h)
	h.id, h.used = id, true
	return h
}

func (f *files) drop(h *handle) {
	h.name.Release(f.env)
	if h.pipe != nil {
		h.pipe.Release()
	}
	*h = handle{}
}

func (f *files) flush(dir traffic.Direction) {
	for i := range f.handles {
		if pipe := f.handles[i].pipe; pipe != nil {
			pipe.Close(dir)
		}
	}
	f.finish(dir, true)
}

func (f *files) release() {
	for i := range f.handles {
		f.drop(&f.handles[i])
	}
	for _, s := range f.streams {
		for s != nil {
			next := s.next
			s.release()
			s = next
		}
	}
	f.newName.Release(f.env)
}

package keyword

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"hash"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// fileHashes lists the hashes by which rules know files.
var fileHashes = [...]struct {
	kind list.Type
	new  func() hash.Hash
}{{list.MD5, md5.New}, {list.SHA1, sha1.New}, {list.SHA256, sha256.New}}

// FileNeeds says what rules want to know of a file as a whole. The zero value is nothing.
type FileNeeds struct {
	hashes [len(fileHashes)]bool
	types  *fileTypes
}

// Add adds other to n.
func (n *FileNeeds) Add(other FileNeeds) {
	for i, wanted := range other.hashes {
		n.hashes[i] = n.hashes[i] || wanted
	}
	if other.types != nil {
		n.types = other.types
	}
}

func (n *FileNeeds) hasHash() bool { return n.hashes != [len(fileHashes)]bool{} }

// fileHashList returns the parser of filemd5 or its kin: the name of a list, perhaps negated.
func fileHashList(kind list.Type) parser {
	which := 0
	for fileHashes[which].kind != kind {
		which++
	}
	return func(b *builder, value string) error {
		name, negated := cutNegation(value)
		if name = unquote(name); name == "" {
			return errors.New("expected the name of a file of hashes")
		}
		hashes, err := b.compiler.library().Hashes(list.File{Name: name, From: b.rule.File}, kind)
		if err != nil {
			return err
		} else if hashes.IsEmpty() {
			b.doubt("the list %s is empty", name)
		}
		v := b.view(View{name: "file." + string(kind), buffer: traffic.FileData, compute: func(e *Evaluator, values [][]byte) [][]byte {
			return appendNonEmpty(values, e.fileHash(which))
		}})
		b.UsesLists, b.FileNeeds.hashes[which] = true, true
		b.addTo(b.newClause(v), predicate(func(_ *Evaluator, at *cursor) bool { return hashes.Has(at.data) != negated }), traits{})
		return nil
	}
}

// fileData returns the piece of a file that the Input brings, if any.
func (in *Input) fileData() []byte {
	if in.Message == nil {
		return nil
	}
	data, _ := in.Message.Buffer(traffic.FileData)
	return data
}

// fileHash returns the hash of the file that ends with the Input, or nil.
func (e *Evaluator) fileHash(which int) []byte {
	data := e.fileData()
	switch {
	case len(data) == 0 || !e.Message.Last || e.Message.Early:
		return nil
	case e.Message.Offset == 0:
		h := fileHashes[which].new()
		h.Write(data)
		return h.Sum(nil)
	case e.LongFile == nil || e.LongFile.hashes[which] == nil:
		return nil
	}
	return e.LongFile.hashes[which].Sum(nil)
}

// A LongFile is what is known of a file from its pieces so far. The zero value is ready.
type LongFile struct {
	hashes [len(fileHashes)]hash.Hash // nil once a byte has been missed
	hashed int64
	kind   []byte // see fileTypes.identify
}

// Size returns about how many bytes a LongFile takes, if there is one.
func (f *LongFile) Size() int {
	const hashSize = 128
	if f == nil {
		return 0
	}
	return int(unsafe.Sizeof(*f)) + len(f.hashes)*hashSize
}

// AddPiece must be called for each piece of a file, before rules run on it. It reports whether
// something that they need will never be known, because the file has a gap or has been cut short.
func (e *Evaluator) AddPiece(f *LongFile, needs *FileNeeds) (isLost bool) {
	m, data := e.Message, e.fileData()
	if e.LongFile = f; len(data) == 0 {
		return false
	}
	if needs.types != nil && m.Offset == 0 {
		f.kind = needs.types.identify(e, data)
	}
	if m.Early {
		return false
	}
	continues := m.Offset+int64(m.Overlap) == f.hashed && m.Overlap <= len(data)
	for i, wanted := range needs.hashes {
		switch {
		case !wanted || !continues:
			f.hashes[i] = nil
		case f.hashed == 0:
			f.hashes[i] = fileHashes[i].new()
		}
		if f.hashes[i] != nil {
			f.hashes[i].Write(data[m.Overlap:])
		} else if wanted {
			isLost = true
		}
	}
	lacksStart := f.hashed == 0 && m.Offset > 0
	f.hashed = m.Offset + int64(len(data))
	// A piece that is neither full nor the last is followed by a gap, or by nothing.
	return isLost || needs.hasHash() && !m.Last && len(data) < decoder.PieceSize || lacksStart
}

package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// File is a piece of a file as a traffic.Source.
type File struct {
	Bare
	Data, Name []byte
	// Inline marks a MIME part that is no attachment: file data to Snort, but not to Suricata.
	Inline bool
	// About, unless it is nil, has the buffers and numbers of what carries the file, such as its mail.
	About traffic.Source
}

// Value implements traffic.Source.
func (f *File) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case b == traffic.Payload, b == traffic.FileText, b == traffic.FileData && !f.Inline:
		return Only(f.Data, i)
	case b == traffic.FileName && len(f.Name) > 0:
		return Only(f.Name, i)
	case f.About != nil:
		return f.About.Value(b, i)
	}
	return nil, false
}

// Number implements traffic.Source.
func (f *File) Number(n traffic.Number) (int64, bool) {
	if f.About == nil {
		return 0, false
	}
	return f.About.Number(n)
}

// Emit sends a piece of the file as a message of its own.
func (f *File) Emit(e *Env, app traffic.App, dir traffic.Direction, transaction uint32, piece Piece) {
	if t := e.Transcript(app); t != nil && !f.Inline {
		t.NameFile(f.Name)
	}
	f.Data = piece.Data
	m := e.Message(app, dir, traffic.Body, &traffic.Files.Offer.Buffers, f)
	m.Transaction = transaction
	piece.Place(m)
	e.Emit(m)
}

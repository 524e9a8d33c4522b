package traffic

// A Coding says how much of a decoded body can also be read in the bytes that carried it.
type Coding uint8

// The codings, from the plainest.
const (
	Verbatim Coding = iota // all of it, though perhaps cut into chunks or frames
	Escaped                // most of its text, as in quoted-printable
	Opaque                 // none: it was compressed, or in base64
)

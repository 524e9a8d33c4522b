package decoder

// Cause is a reason why a parser left something uninspected.
type Cause uint8

// The causes.
const (
	Malformed Cause = iota
	Gap
	HeadLimit
	MessageLimit
	PipelineLimit
	StreamLimit
	NestingLimit
	DecompressionLimit
	BadCompression
	UnknownEncoding
	BadEncoding
	ShortBody
	MemoryLimit
	Encrypted
	UnjoinedRanges
	NumCauses
)

var causeNames = [NumCauses]string{
	Malformed:          "malformed message",
	Gap:                "message cut by a gap",
	HeadLimit:          "header size limit",
	MessageLimit:       "message size limit",
	PipelineLimit:      "pipelined request limit",
	StreamLimit:        "concurrent stream limit",
	NestingLimit:       "MIME nesting limit",
	DecompressionLimit: "decompression limit",
	BadCompression:     "corrupt compressed body",
	UnknownEncoding:    "unknown content encoding",
	BadEncoding:        "corrupt MIME encoding",
	ShortBody:          "body without its declared end",
	MemoryLimit:        "body cut at the memory limit",
	Encrypted:          "encrypted message",
	UnjoinedRanges:     "file in ranges not joined",
}

// String describes the cause for the summary.
func (c Cause) String() string { return causeNames[c] }

// Counts holds how often each cause occurred.
type Counts [NumCauses]uint64

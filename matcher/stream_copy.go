package matcher

import "io"

// ReadFrom writes all of r to the stream, and is what [io.Copy] calls. It goes on
// past a limit that one pattern has met, and leaves that to [Stream.Err] and
// [Stream.Close]. So it fails only where r does, after Close, or from the callback.
func (st *Stream) ReadFrom(r io.Reader) (n int64, err error) {
	return io.Copy(pastLimits{st}, r)
}

// pastLimits is a stream as a writer that a limit does not fail.
type pastLimits struct{ stream *Stream }

func (w pastLimits) Write(p []byte) (int, error) {
	if err := w.stream.usable(); err != nil {
		return 0, err
	}
	n, _ := w.stream.Write(p) // the stream keeps its limits
	return n, nil
}

package transform

// Subslice keeps what [Slice] returns.
func Subslice(start, size int, truncate bool) Func {
	return func(out, data []byte) []byte { return append(out, Slice(data, start, size, truncate)...) }
}

// Slice returns size bytes from start on. A negative start, and a size that is not positive,
// count from the end. A stretch that does not fit gives nothing, unless truncate is set.
func Slice(data []byte, start, size int, truncate bool) []byte {
	if start < 0 {
		start += len(data)
	}
	if truncate {
		start = max(start, 0)
	}
	end := start + size
	if size <= 0 {
		end = len(data) + size
	}
	if truncate {
		end = min(end, len(data))
	}
	if start < 0 || end < start || end > len(data) {
		return nil
	}
	return data[start:end]
}

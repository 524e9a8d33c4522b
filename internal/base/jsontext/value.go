package jsontext

// AppendValue appends compact JSON that was written elsewhere. It escapes the
// characters that JSON allows in a string, but that a terminal would act on.
func AppendValue(out, value []byte) []byte {
	for _, r := range string(value) {
		if r <= '~' {
			out = append(out, byte(r))
		} else {
			out = appendRune(out, r)
		}
	}
	return out
}

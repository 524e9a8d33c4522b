package decoder

// NameOf returns the name that rules have for a value, or "" if there is none.
// Of several, it returns the first in the alphabet.
func NameOf(names map[string]int64, value int) (first string) {
	for name, named := range names {
		if named == int64(value) && (first == "" || name < first) {
			first = name
		}
	}
	return first
}

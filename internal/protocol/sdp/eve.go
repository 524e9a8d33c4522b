package sdp

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
)

const maxDescribed = 256 // lines

// A section holds the values of the session or of one media, by letter.
type section map[byte][][]byte

// Describe writes EVE's sdp object, if a body has a description.
func Describe(w *jsontext.Writer, body []byte) {
	sections, count := []section{{}}, 0
	var times []section // each "t=" with its "r="
	for letter, value := range lines(body) {
		if count++; count > maxDescribed {
			break
		}
		switch letter {
		case 'm':
			sections = append(sections, section{})
		case 't':
			times = append(times, section{})
		}
		s := sections[len(sections)-1]
		if len(times) > 0 && (letter == 't' || letter == 'r') {
			s = times[len(times)-1]
		}
		s[letter] = append(s[letter], value)
	}
	if count == 0 {
		return
	}
	w.Object("sdp", func() {
		w.Number("version", 0) // there is no other
		sections[0].describe(w, sessionFields)
		describeEach(w, "time_descriptions", times, []field{{letter: 't', key: "time"}, {letter: 'r', key: "repeat_time"}})
		describeEach(w, "media_descriptions", sections[1:], mediaFields)
	})
}

func describeEach(w *jsontext.Writer, key string, sections []section, fields []field) {
	w.List(key, func() {
		for _, s := range sections {
			w.Object("", func() { s.describe(w, fields) })
		}
	})
}

func (s section) describe(w *jsontext.Writer, fields []field) {
	for _, f := range fields {
		switch values := s[f.letter]; {
		case f.key == "" || len(values) == 0:
		case f.many:
			w.List(f.key, func() {
				for _, value := range values {
					w.Bytes("", value)
				}
			})
		default:
			w.Bytes(f.key, values[0])
		}
	}
}

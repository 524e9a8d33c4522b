// Package sdp reads the session descriptions (RFC 8866) that SIP carries. It has no flows of its own.
//
// A description is lines of the form "x=value". Those before the first "m=" are about the
// session, and the others about the media of the "m=" above them.
package sdp

import (
	"bytes"
	"fmt"
	"iter"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Schema holds the buffers, for the protocol that carries descriptions to list.
var Schema traffic.Schema

// A field is one kind of line.
type field struct {
	letter  byte
	keyword string // after "sdp."; empty if only alerts show it
	key     string // in alerts
	many    bool
	doc     string
}

var sessionFields = []field{
	{'o', "origin", "origin", false, "the originator and the session's id"},
	{'s', "session_name", "session_name", false, "the session's name"},
	{'i', "session_info", "session_info", false, "the text about the session"},
	{'u', "uri", "uri", false, "the URI of more about the session"},
	{'e', "email", "email", false, "the contact's mail address"},
	{'p', "phone_number", "phone_number", false, "the contact's phone number"},
	{'c', "connection_data", "connection_data", false, "the session's network address"},
	{'b', "bandwidth", "bandwidths", true, "each bandwidth of the session"},
	{'t', "time", "", true, "each start and stop time"},
	{'r', "repeat_time", "", true, "each repeat time"},
	{'z', "timezone", "timezone", false, "the adjustments of the time zone"},
	{'k', "encryption_key", "encryption_key", false, "the session's key"},
	{'a', "attribute", "attributes", true, "each attribute of the session, but not of its media"},
}

var mediaFields = []field{
	{'m', "media.media", "media", false, "the kind, port and formats of each media"},
	{'i', "media.media_info", "media_info", false, "the text about each media"},
	{'c', "media.connection_data", "connection_data", false, "the network address of each media"},
	{'b', "", "bandwidths", true, ""},
	{'k', "media.encryption_key", "encryption_key", false, "the key of each media"},
	{'a', "", "attributes", true, ""},
}

var sessionBuffers, mediaBuffers = declare(sessionFields, false), declare(mediaFields, true)

// declare returns the buffers of some fields, by letter.
func declare(fields []field, inMedia bool) map[byte]traffic.Buffer {
	buffers := map[byte]traffic.Buffer{}
	for _, f := range fields {
		if f.keyword == "" {
			continue
		}
		info := traffic.BufferInfo{Keyword: "sdp." + f.keyword, Many: f.many || inMedia, Doc: fmt.Sprintf("%s (%c=)", f.doc, f.letter)}
		if inMedia && f.letter == 'i' { // as Suricata's user guide has it
			info.Aliases = []string{"sdp.media.session_info"}
		}
		buffers[f.letter] = Schema.Buffer(info)
	}
	return buffers
}

// lines yields the letter and the value of each line of the description in a body, which may be
// one part of a multipart. The description ends with the first line that has another form.
func lines(body []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		hasBegun := false
		for line := range bytes.Lines(body) {
			line = bytes.TrimRight(line, "\r\n")
			switch isField := len(line) >= 2 && line[1] == '='; {
			case !hasBegun:
				hasBegun = isField && line[0] == 'v'
			case len(line) > 0 && (!isField || !yield(line[0], line[2:])):
				return
			}
		}
	}
}

// Collect adds the values of the description in a body, if there is one.
func Collect(v *decoder.Collected, body []byte) {
	buffers := sessionBuffers
	for letter, value := range lines(body) {
		if letter == 'm' {
			buffers = mediaBuffers
		}
		if b, ok := buffers[letter]; ok {
			v.Add(b, value)
		}
	}
}

package dnp3

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxDescribed bounds the objects of an alert.
const maxDescribed = 64

// describe writes the latest fragment, whichever way it went. Its points are left out.
func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	const unsolicited = 130
	link := decoder.Fields{Data: t.Parts[0]}
	f := fragment(link.From(headerSize).Data)
	key, kind := "request", "request"
	if f.isResponse() {
		key, kind = "response", "response"
	}
	if f.function() == unsolicited {
		kind = "unsolicited_response"
	}
	w.Object("dnp3", func() {
		w.Object(key, func() {
			w.String("type", kind)
			describeControl(w, link.Uint8(controlAt), "function_code", "dir", "pri", "fcb", "fcv")
			w.Int("src", link.Uint16(controlAt+3))
			w.Int("dst", link.Uint16(controlAt+1))
			w.Object("application", func() { f.describe(w) })
			w.Object("iin", func() {
				w.List("indicators", func() {
					for bit := 1; f.isResponse() && bit <= f.indications(); bit <<= 1 {
						w.String("", indications[int64(f.indications()&bit)])
					}
				})
			})
		})
	})
	return nil
}

// describeControl writes a byte that has four flags, from the highest down, and then a number.
func describeControl(w *jsontext.Writer, control int, number string, flags ...string) {
	w.Object("control", func() {
		for i, name := range flags {
			w.Bool(name, control&(0x80>>i) != 0)
		}
		w.Int(number, control&0xf)
	})
}

func (f fragment) describe(w *jsontext.Writer) {
	describeControl(w, decoder.Fields{Data: f}.Uint8(0), "sequence", "fir", "fin", "con", "uns")
	w.Int("function_code", f.function())
	var found fault
	w.List("objects", func() {
		count := 0
		found = f.eachObject(func(o object) {
			if count++; count <= maxDescribed {
				w.Object("", func() { o.describe(w) })
			}
		})
	})
	w.Bool("complete", found == noFault)
}

func (o *object) describe(w *jsontext.Writer) {
	w.Int("group", o.group)
	w.Int("variation", o.variation)
	w.Int("qualifier", o.qualifier)
	w.Int("prefix_code", o.prefixCode())
	w.Int("range_code", o.rangeCode())
	w.Int("start", o.start)
	w.Int("stop", o.stop)
	w.Int("count", o.count)
}

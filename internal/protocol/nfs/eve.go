package nfs

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	latestHeader  = iota // of a call
	latestSubject        // its operation's number, and in a rename the new name
	latestName           // of the file that it acts on
	latestReply          // the reply's first words, and NFS's status if there is one
)

const replyStart = typeEnd + 4

func (c *conn) transcribeCall(header []byte) {
	if t := c.env.Transcript(App); t != nil {
		for part := range t.Parts {
			t.Keep(part, nil)
		}
		t.Keep(latestHeader, header)
		t.Transactions++
	}
}

// transcribeOperation keeps the operation that the reader has read. Of a compound, the last that
// names a file or has an effect on one says most; if none does, the last of all.
func (c *conn) transcribeOperation(number uint32, e effect) {
	t, r := c.env.Transcript(App), &c.reader
	if t == nil || e == none && r.isTold {
		return
	}
	r.isTold = e != none || r.name != nil
	t.Parts[latestSubject] = binary.BigEndian.AppendUint32(t.Parts[latestSubject][:0], number)
	t.Parts[latestSubject] = append(t.Parts[latestSubject], r.newName[:min(len(r.newName), maxName)]...)
	if r.name != nil {
		t.Keep(latestName, r.name)
	} else {
		t.Keep(latestName, c.nameOf(r.file))
	}
}

func (c *conn) transcribeReply(asked *call, text []byte, hasResults bool) {
	t := c.env.Transcript(App)
	if t == nil || (&xdr{rest: t.Parts[latestHeader]}).word() != asked.id {
		return
	}
	t.Keep(latestReply, text[:min(len(text), replyStart)])
	if results := c.reader.rest; hasResults && len(results) >= 4 {
		t.Parts[latestReply] = append(t.Parts[latestReply], results[:4]...)
	}
}

var procedureNames = map[uint32]decoder.CodeNames{2: procedures2, 3: procedures3, 4: operations4}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	if len(t.Parts[latestHeader]) == 0 {
		return nil
	}
	h := (&xdr{rest: t.Parts[latestHeader]}).callHeader()
	subject, reply, name := xdr{rest: t.Parts[latestSubject]}, t.Parts[latestReply], t.Parts[latestName]
	if len(subject.rest) > 0 {
		h.procedure = subject.word()
	}
	effect := operations[min(h.version, 4)][h.procedure].effect
	isFile := effect == reads || effect == writes
	w.Object("rpc", func() { describeRPC(w, &h, reply) })
	w.Object("nfs", func() {
		w.Number("version", uint64(h.version))
		w.String("procedure", procedureNames[h.version].Of(int64(h.procedure)))
		w.Bytes("filename", name)
		w.Number("id", uint64(t.Transactions))
		w.Bool("file_tx", isFile)
		if len(reply) == 0 {
			w.String("type", "request")
		} else {
			w.String("type", "response")
		}
		if len(reply) > replyStart {
			w.String("status", statuses.Of(int64(binary.BigEndian.Uint32(reply[replyStart:]))))
		}
		if len(subject.rest) > 0 {
			w.Object("rename", func() {
				w.Bytes("from", name)
				w.Bytes("to", subject.rest)
			})
		}
	})
	if !isFile {
		return nil
	}
	return name
}

func describeRPC(w *jsontext.Writer, h *callHeader, reply []byte) {
	const unixFlavor = 1
	w.Number("xid", uint64(h.id))
	if len(reply) >= replyStart {
		w.String("status", decoder.CodeNames{0: "ACCEPTED", 1: "DENIED"}.Of(int64(binary.BigEndian.Uint32(reply[typeEnd:]))))
	}
	w.String("auth_type", authFlavors.Of(int64(h.flavor)))
	if h.flavor == unixFlavor {
		w.Object("creds", func() {
			x := xdr{rest: h.credentials}
			x.word() // a stamp
			w.Bytes("machine_name", x.opaque())
			w.Number("uid", uint64(x.word()))
			w.Number("gid", uint64(x.word()))
		})
	}
}

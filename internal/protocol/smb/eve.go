package smb

import (
	"fmt"
	"strconv"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript. Each request begins a transaction.
const (
	latestHeader = iota
	treePath     // of the latest tree connect
	treeHeader   // of the answer to that, which has the tree's id
)

// A summary is what the headers of both versions say.
type summary struct {
	isVersion1, isResponse bool
	command                int
	status, tree           uint32
	session                uint64
}

func summarize(header []byte) summary {
	f := decoder.Fields{Data: header}
	if f.Uint8(0) == 0xff {
		return summary{true, isResponse(f), f.Uint8(4), uint32(f.Uint32(5)), uint32(f.Uint16(24)), uint64(f.Uint16(28))}
	}
	return summary{false, isResponse(f), f.Uint16(12), uint32(f.Uint32(8)), uint32(f.Uint32(36)), f.Uint64(40)}
}

func (s summary) movesData() bool {
	if s.isVersion1 {
		return s.command == readAndX || s.command == writeAndX || s.command == write1
	}
	return s.command == read2 || s.command == write2
}

// transcribe keeps the header of a message that is about to be decoded.
func (c *conn) transcribe(dir traffic.Direction, message decoder.Fields) {
	t := c.env.Transcript(App)
	if t == nil {
		return
	}
	header := message.Bytes(0, headerSize2)
	t.Keep(latestHeader, header)
	if dir == traffic.ToServer {
		t.NameFile(nil)
		t.Transactions++
	} else if len(t.Parts[treeHeader]) == 0 {
		t.Keep(treeHeader, header)
	}
}

// transcribeTree keeps the path of the command in hand, if that is a tree connect.
func (c *conn) transcribeTree() {
	if t := c.env.Transcript(App); t != nil && c.command.tree != nil {
		t.Keep(treePath, decodeText(c.env, c.command.tree[:min(len(c.command.tree), maxName)], c.command.wide))
		t.Keep(treeHeader, nil)
	}
}

// transcribeName keeps the name of the file or pipe that the command in hand is about.
func (f *files) transcribeName(name []byte) {
	if t := f.env.Transcript(App); t != nil {
		t.NameFile(name)
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	s := summarize(t.Parts[latestHeader])
	isPipe := false
	w.Object("smb", func() {
		if s.isVersion1 {
			w.String("command", commandName("SMB1_COMMAND_", commands1, s.command))
		} else {
			w.String("command", commandName("SMB2_COMMAND_", commands2, s.command))
		}
		if s.isResponse {
			w.String("status_code", fmt.Sprintf("%#x", s.status))
		}
		w.Number("session_id", s.session)
		w.Number("tree_id", uint64(s.tree))
		if answer := t.Parts[treeHeader]; len(answer) == 0 || summarize(answer).tree == s.tree {
			if isPipe = isPipeTree(t.Parts[treePath]); isPipe {
				w.Bytes("named_pipe", t.Parts[treePath])
			} else {
				w.Bytes("share", t.Parts[treePath])
			}
		}
		w.Bytes("filename", t.File)
	})
	if isPipe || !s.movesData() {
		return nil
	}
	return t.File
}

func commandName(prefix string, names map[int]string, code int) string {
	if name, ok := names[code]; ok {
		return prefix + name
	}
	return strconv.Itoa(code)
}

// The commands' names, as Suricata spells them.
var (
	commands1 = map[int]string{
		0x00: "CREATE_DIRECTORY", 0x01: "DELETE_DIRECTORY", 0x02: "OPEN", 0x03: "CREATE", close1: "CLOSE", 0x05: "FLUSH",
		0x06: "DELETE", 0x07: "RENAME", 0x08: "QUERY_INFORMATION", 0x09: "SET_INFORMATION", 0x0a: "READ", write1: "WRITE",
		0x10: "CHECK_DIRECTORY", lockingAndX: "LOCKING_ANDX", transaction: "TRANS", 0x2b: "ECHO", 0x2c: "WRITE_AND_CLOSE",
		openAndX: "OPEN_ANDX", readAndX: "READ_ANDX", writeAndX: "WRITE_ANDX", 0x32: "TRANS2", 0x33: "TRANS2_SECONDARY",
		0x34: "FIND_CLOSE2", 0x71: "TREE_DISCONNECT", 0x72: "NEGOTIATE_PROTOCOL", sessionSetupAndX: "SESSION_SETUP_ANDX",
		logoffAndX: "LOGOFF_ANDX", treeConnectAndX: "TREE_CONNECT_ANDX", 0x80: "QUERY_INFO_DISK", 0xa0: "NT_TRANS",
		0xa1: "NT_TRANS_SECONDARY", ntCreateAndX: "NT_CREATE_ANDX", 0xa4: "NT_CANCEL",
	}
	commands2 = map[int]string{
		negotiate: "NEGOTIATE_PROTOCOL", sessionSetup: "SESSION_SETUP", 2: "SESSION_LOGOFF", treeConnect: "TREE_CONNECT", 4: "TREE_DISCONNECT",
		create: "CREATE", close2: "CLOSE", 7: "FLUSH", read2: "READ", write2: "WRITE", 10: "LOCK", ioctl: "IOCTL", 12: "CANCEL",
		13: "KEEPALIVE", 14: "FIND", 15: "CHANGE_NOTIFY", 16: "GET_INFO", 17: "SET_INFO", 18: "OPLOCK_BREAK",
	}
)

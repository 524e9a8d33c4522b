package protocol

import (
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/smb"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	sentUUID = "\x04\x03\x02\x01\x06\x05\x08\x07abcdefgh"
	uuid     = "\x01\x02\x03\x04\x05\x06\x07\x08abcdefgh"
)

func pdu(kind, flags, auth int, body ...string) string {
	joined := strings.Join(body, "")
	return "\x05\x00" + u8(kind) + u8(flags) + "\x10\x00\x00\x00" + le16(16+len(joined)) + le16(auth) + le32(7) + joined
}

func bindTo(kind int, uuid string) string {
	return pdu(kind, 3, 0, zeros(8), le32(1), le16(9), le16(1), uuid, le32(0x20001), zeros(20))
}

func bindResult(result int) string {
	return pdu(12, 3, 0, zeros(8), sized(le16, "135\x00"), zeros(2), le32(1), le16(result), zeros(22))
}

func rpcRequest(flags int, stub string) string {
	return pdu(0, flags, 0, zeros(4), le16(9), le16(15), stub)
}

var (
	rpcResponse = pdu(2, 3, 4, zeros(4), le16(9), zeros(2), "out", "pp", "\x0a\x05\x02\x00", zeros(4), "auth")
	rpcBuffers  = buffers{dcerpc.Interface: {uuid, uuid}, dcerpc.Stub: {"in parts", "out"}}
	rpcFacts    = numbers{dcerpc.Opnum: {15, 15}, dcerpc.Version: {0x20001, 0x20001}, dcerpc.LittleEndian: {1, 1}}
)

var rpcConversations = []conversation{
	{
		name: "TCP, with fragments and a rejected second binding",
		steps: []step{
			client(bindTo(11, sentUUID)), server(bindResult(0)), client(bindTo(14, zeros(16))), server(bindResult(2)),
			client(rpcRequest(1, "in"), rpcRequest(0, " "), rpcRequest(2, "parts")), server(rpcResponse),
		},
		app: dcerpc.App, buffers: rpcBuffers, numbers: rpcFacts,
	},
	{
		name:  "a call without its binding or its end",
		steps: []step{client(rpcRequest(1, "in"), rpcRequest(2, " parts")[:26])},
		app:   dcerpc.App, buffers: buffers{dcerpc.Interface: nil, dcerpc.Stub: {"in p"}},
	},
	{
		name: "framing that is lost in a gap and found at the next turn",
		steps: []step{
			client(rpcRequest(3, "one")[:26]), gap(traffic.ToServer, 5), client(numbered(40)), server(rpcResponse), client(rpcRequest(3, "two")),
		},
		app: dcerpc.App, buffers: buffers{dcerpc.Stub: {"on", "out", "two"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name:  "UDP, big-endian",
		steps: []step{datagram(client("\x04", zeros(23), uuid, uuid, zeros(4), be32(1), zeros(4), be16(4), zeros(4), be16(4), zeros(4), "stub+"))},
		app:   dcerpc.App, buffers: buffers{dcerpc.Interface: {uuid}, dcerpc.Stub: {"stub"}},
		numbers: numbers{dcerpc.Opnum: {4}, dcerpc.LittleEndian: {0}},
	},
}

func TestDCERPC(t *testing.T) { check(t, rpcConversations) }

func utf16Of(text string) string { return strings.Join(strings.Split(text, ""), "\x00") + "\x00" }

func smb1(dir traffic.Direction, command int, words, data string) step {
	header := "\xffSMB" + u8(command) + zeros(4) + u8(int(dir)<<7) + zeros(22)
	return step{dir: dir, data: sized(be32, header, u8(len(words)/2), words, sized(le16, data))}
}

func smb2(dir traffic.Direction, command, id int, body ...string) step {
	header := "\xfeSMB" + zeros(8) + le16(command) + zeros(2) + le32(int(dir)) + zeros(4) + le32(id) + zeros(36)
	return step{dir: dir, data: sized(be32, header, strings.Join(body, ""))}
}

var smbConversations = func() []conversation {
	const ask, answer, noMore = traffic.ToServer, traffic.ToClient, "\xff\x00\x00\x00"
	write1 := func(data string) step {
		return smb1(ask, 0x2f, noMore+le16(5)+zeros(14)+le16(len(data))+le16(59), data)
	}
	open1 := func(name string) []step {
		return []step{smb1(ask, 0xa2, noMore+zeros(44), name+"\x00"), smb1(answer, 0xa2, noMore+"\x00"+le16(5)+zeros(61), "")}
	}
	read1Result := func(data string) step {
		return smb1(answer, 0x2e, noMore+zeros(6)+le16(len(data))+le16(59)+zeros(10), data)
	}
	file := le32(1) + zeros(4) + le32(2) + zeros(4)
	other := le32(3) + zeros(4) + le32(4) + zeros(4)
	writeTo := func(file string, offset int, data string) step {
		return smb2(ask, 9, 0, le16(49), le16(112), le32(len(data)), le32(offset), zeros(4), file, zeros(16), data)
	}
	write2 := func(offset int, data string) step { return writeTo(file, offset, data) }
	read := func(id, offset int) step { return smb2(ask, 8, id, le32(49), le32(99), le32(offset), zeros(4), file) }
	readResult := func(id int, data string) step {
		return smb2(answer, 8, id, le16(17), le16(80), le32(len(data)), zeros(8), data)
	}
	last, bind := rpcRequest(2, " parts"), bindTo(11, sentUUID)
	return []conversation{
		{
			name: "a pipe over version 1",
			steps: []step{
				client("\x81\x00\x00\x44 ", strings.Repeat("A", 67)), server("\x82\x00\x00\x00"),
				smb1(ask, 0x75, noMore+zeros(2)+le16(1), "\x00\\\\h\\IPC$\x00?????\x00"),
				write1(bind[:9]), write1(bind[9:]), write1(rpcRequest(1, "in")),
				smb1(ask, 0x25, zeros(22)+le16(len(last))+le16(67)+le16(2)+le16(0x26)+le16(5), last),
				smb1(answer, 0x25, zeros(12)+le16(len(rpcResponse))+le16(55)+zeros(4), rpcResponse),
			},
			app: smb.App, numbers: rpcFacts,
			buffers: buffers{smb.NamedPipe: {`\\h\IPC$`}, smb.Share: nil, dcerpc.Stub: {"in parts", "out"}, traffic.FileData: nil},
		},
		{
			name: "two files under one id over version 1",
			steps: slices.Concat(
				open1("a"), []step{smb1(ask, 0x2e, noMore+le16(5)+zeros(14), ""), read1Result("read"), smb1(ask, 0x04, le16(5)+zeros(4), "")},
				open1("b"), []step{write1("written"), smb1(ask, 0x04, le16(5)+zeros(4), "")},
			),
			app: smb.App, buffers: buffers{traffic.FileData: {"read", "written"}, traffic.FileName: {"a", "b"}},
		},
		{
			name:  "interleaved files",
			steps: []step{write2(0, "o"), writeTo(other, 0, "t"), write2(1, "ne"), writeTo(other, 1, "wo")},
			app:   smb.App, buffers: buffers{traffic.FileData: {"one", "two"}},
		},
		{
			name:  "a gap in a write",
			steps: []step{client(write2(0, "kept, lost").data[:120]), gap(ask, 6), write2(10, "next")},
			app:   smb.App, buffers: buffers{traffic.FileData: {"kept", "next"}}, counts: Counts{decoder.Gap: 1},
		},
		{
			name: "a pipe over version 2",
			steps: []step{
				smb2(ask, 11, 0, le32(57), le32(0x11c017), file, le32(120), le32(len(bind)), zeros(24), bind),
				write2(0, rpcRequest(3, "in parts")), read(4, 0), readResult(4, rpcResponse),
			},
			app: smb.App, buffers: rpcBuffers, numbers: rpcFacts,
		},
		{
			name: "a file over version 2",
			steps: []step{
				smb2(ask, 3, 0, le32(9), le16(72), le16(12), utf16Of(`\\h\C$`)),
				smb2(ask, 5, 1, zeros(44), le16(120), le16(10), zeros(8), utf16Of("a.exe")), smb2(answer, 5, 1, zeros(64), file),
				read(2, 0), read(3, 4), readResult(2, "old "), readResult(3, "text"),
				write2(0, "MZ"), write2(2, " new"), write2(99, "far"), smb2(ask, 6, 4, zeros(8), file),
			},
			app: smb.App,
			buffers: buffers{
				smb.Share: {`\\h\C$`}, traffic.FileData: {"MZ new", "far", "old text"}, traffic.FileName: {"a.exe", "a.exe", "a.exe"},
			},
		},
	}
}()

func TestSMB(t *testing.T) { check(t, smbConversations) }

func TestSMBFaults(t *testing.T) {
	const ask, answer, negotiate, read, write = traffic.ToServer, traffic.ToClient, 0, 8, 9
	wrongWay := smb2(answer, negotiate, 9, le16(65))
	wrongWay.dir = ask
	written := smb2(ask, write, 3, le16(49), le16(64+48), le32(2), zeros(40), "ab")
	check(t, []conversation{{
		name: "sizes, a direction and an overlap",
		steps: []step{
			smb2(answer, negotiate, 1, le16(65), zeros(30), le32(100), le32(17<<20)),
			smb2(ask, read, 2, le16(49), zeros(2), le32(101)), wrongWay, written, written,
		},
		app: smb.App,
		buffers: buffers{traffic.Event: {
			"smb.negotiate_max_write_size_too_large", "smb.read_request_too_large", "smb.response_to_server", "smb.file_overlap",
		}},
	}})
}

package protocol

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/nfs"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func xdrWords(values ...int) (text string) {
	for _, n := range values {
		text += be32(n)
	}
	return text
}

func xdrOpaque(text string) string { return sized(be32, text) + zeros(-len(text)&3) }

func nfsCall(id, version, procedure int, arguments ...string) string {
	credentials := be32(0) + xdrOpaque("host") + xdrWords(1000, 100, 0)
	return xdrWords(id, 0, 2, 100003, version, procedure, 1) + xdrOpaque(credentials) + zeros(8) + strings.Join(arguments, "")
}

func nfsReply(id int, results ...string) string {
	return xdrWords(id, 1, 0, 0, 0, 0) + strings.Join(results, "")
}

// rpcRecords gives each message a record mark.
func rpcRecords(messages ...string) (text string) {
	for _, m := range messages {
		text += "\x80" + sized(be24, m)
	}
	return text
}

func nfsCompound(id int, operations ...string) string {
	return rpcRecords(nfsCall(id, 4, 1, xdrWords(0, 1, len(operations)), strings.Join(operations, "")))
}

func nfsResults(id int, results ...string) string {
	return rpcRecords(nfsReply(id, xdrWords(0, 0, len(results)), strings.Join(results, "")))
}

func nfsWrite(id int, handle string, offset int, data string) string {
	return nfsCall(id, 3, 7, xdrOpaque(handle), xdrWords(0, offset, len(data), 0), xdrOpaque(data))
}

// nfsWrites begins n files, in calls that are never answered.
func nfsWrites(n int) (text string) {
	for id := range n {
		text += rpcRecords(nfsWrite(id, be16(id), 0, "x"))
	}
	return text
}

var nfsHandle2 = strings.Repeat("h", 32)

var nfsConversations = []conversation{
	{
		name: "NFS 2: a file is found and read in two parts",
		steps: []step{
			datagram(client(nfsCall(1, 2, 4, zeros(32), xdrOpaque("a.txt")))), datagram(server(nfsReply(1, be32(0), nfsHandle2, zeros(68)))),
			datagram(client(nfsCall(2, 2, 6, nfsHandle2, xdrWords(0, 3, 0)))), datagram(server(nfsReply(2, zeros(24), be32(5), zeros(44), xdrOpaque("hel")))),
			datagram(client(nfsCall(3, 2, 6, nfsHandle2, xdrWords(3, 3, 0)))), datagram(server(nfsReply(3, zeros(24), be32(5), zeros(44), xdrOpaque("lo")))),
		},
		app: nfs.App, buffers: buffers{traffic.FileData: {"hello"}, traffic.FileName: {"a.txt"}, traffic.Event: nil},
		numbers: numbers{nfs.Version: {2, 2}, nfs.Procedure: {4, 6}},
	},
	{
		name: "NFS 3: names from a listing, interleaved writes, a call in fragments and a rename",
		steps: []step{
			client(rpcRecords(nfsCall(1, 3, 17, xdrOpaque("dir"), zeros(24)))),
			server(rpcRecords(nfsReply(1, be32(0), be32(1), zeros(84+8),
				be32(1), zeros(8), xdrOpaque("one"), zeros(8), xdrWords(0, 1), xdrOpaque("h1"),
				be32(1), zeros(8), xdrOpaque("two"), zeros(8), xdrWords(0, 1), xdrOpaque("h2"), xdrWords(0, 1)))),
			client(rpcRecords(nfsWrite(2, "h1", 0, "first "), nfsWrite(3, "h2", 0, "other")),
				sized(be32, nfsWrite(4, "h1", 6, "file")[:30]), rpcRecords(nfsWrite(4, "h1", 6, "file")[30:]),
				rpcRecords(nfsCall(5, 3, 21, xdrOpaque("h1"), zeros(12)), nfsCall(6, 3, 14, xdrOpaque("dir"), xdrOpaque("one"), xdrOpaque("dir"), xdrOpaque("1")))),
			server(rpcRecords(nfsReply(6, be32(13)))),
		},
		app: nfs.App, buffers: buffers{traffic.FileData: {"first file", "other"}, traffic.FileName: {"one", "two"}, traffic.Event: nil},
		numbers: numbers{nfs.Procedure: {17, 7, 7, 7, 21, 14}},
	},
	{
		name: "NFS 4.1: a file is opened, read, written and closed",
		steps: []step{
			client(nfsCompound(1, be32(53)+zeros(32), be32(22)+xdrOpaque("dir"),
				be32(18)+zeros(20)+xdrOpaque("owner")+xdrWords(1, 0, 1, 2)+xdrOpaque("mode")+be32(0)+xdrOpaque("b.doc"), be32(10))),
			server(nfsResults(1, be32(53)+zeros(40), xdrWords(22, 0), be32(18)+zeros(44)+xdrWords(0, 3, 0), xdrWords(10, 0)+xdrOpaque("file"))),
			client(nfsCompound(2, be32(22)+xdrOpaque("file"), be32(25)+zeros(28))),
			server(nfsResults(2, xdrWords(22, 0), xdrWords(25, 0, 1)+xdrOpaque("old"))),
			client(nfsCompound(3, be32(22)+xdrOpaque("file"), be32(38)+zeros(28)+xdrOpaque("new"), be32(4)+zeros(20))),
		},
		app: nfs.App, buffers: buffers{traffic.FileData: {"old", "new"}, traffic.FileName: {"b.doc", "b.doc"}, traffic.Event: nil},
		numbers: numbers{nfs.Procedure: {53, 22, 18, 10, 22, 25, 22, 38, 4}},
	},
	{
		name:  "NFS 3: a file is written twice, with no commit between",
		steps: []step{client(rpcRecords(nfsWrite(1, "h", 0, "draft"), nfsWrite(2, "h", 0, "final")))},
		app:   nfs.App, buffers: buffers{traffic.FileData: {"draft", "final"}},
	},
	{
		name: "NFS: faults, and a gap before the next call",
		steps: []step{
			client(rpcRecords(nfsCall(1, 3, 3, xdrOpaque("dir"), be32(99)), nfsCall(2, 5, 0))), gap(traffic.ToServer, 10),
			client("the rest of a call", rpcRecords(nfsCall(3, 3, 0))),
		},
		app: nfs.App, counts: Counts{decoder.Malformed: 1, decoder.Gap: 1},
		buffers: buffers{traffic.Event: {"nfs.malformed_data", "nfs.non_existing_version"}}, numbers: numbers{nfs.Version: {3, 5, 3}},
	},
	{
		name: "NFS 4.2: a file that ends in a hole is read in segments",
		steps: []step{
			client(nfsCompound(1, be32(22)+xdrOpaque("file"), be32(68)+zeros(28))),
			server(nfsResults(1, xdrWords(22, 0),
				xdrWords(68, 0, 1, 3)+xdrWords(0, 0, 0)+xdrOpaque("spa")+xdrWords(0, 0, 3)+xdrOpaque("rse")+xdrWords(1, 0, 6, 0, 4096))),
		},
		app: nfs.App, buffers: buffers{traffic.FileData: {"sparse"}, traffic.Event: nil}, numbers: numbers{nfs.Procedure: {22, 68}},
	},
	{
		name:  "NFS 3: a call that Kerberos encrypts",
		steps: []step{client(rpcRecords(xdrWords(1, 0, 2, 100003, 3, 7, 6) + xdrOpaque(xdrWords(1, 0, 9, 3, 0)) + zeros(8) + xdrOpaque(numbered(40))))},
		app:   nfs.App, counts: Counts{decoder.Encrypted: 1}, numbers: numbers{nfs.Procedure: {7}},
	},
	{
		name: "NFS at its limits", steps: []step{client(nfsWrites(1025))},
		app: nfs.App, counts: Counts{decoder.PipelineLimit: 1, decoder.StreamLimit: 1025 - 64},
	},
}

func TestNFS(t *testing.T) { check(t, nfsConversations) }

func FuzzNFS(f *testing.F) { fuzz(f, nfs.App, nfsConversations) }

package protocol

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/ssh"
)

var sshConversations = func() []conversation {
	algorithms := "\x04\x14" + zeros(16)
	for list := range strings.FieldsSeq("kex,kex2 key enc-c enc-s mac-c mac-s zip-c zip-s") {
		algorithms += sized(be32, list)
	}
	algorithms = sized(be32, algorithms, zeros(17))
	return []conversation{{
		name:  "banners and algorithms",
		steps: []step{client("SSH-2.0-Client_1 a comment\r\n", algorithms, "SSH-"), server("welcome\r\nSSH-1.99-Server\n", algorithms)},
		app:   ssh.App,
		buffers: buffers{
			ssh.Version: {"2.0", "1.99"}, ssh.Software: {"Client_1 a comment", "Server"},
			ssh.HasshString: {"kex,kex2;enc-c;mac-c;zip-c"}, ssh.ServerHassh: {md5Hex("kex,kex2;enc-s;mac-s;zip-s")},
		},
	}}
}()

func TestSSH(t *testing.T) { check(t, sshConversations) }

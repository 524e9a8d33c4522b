package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/telnet"
)

var telnetConversations = []conversation{{
	name: "options, a login and a listing",
	steps: []step{
		server("\xff\xfd\x18Welcome\r\nlogin: "), client("\xff\xfa\x18\x00vt\xff\xf0me\r\x00"), server("Password: "), client("secret\r\n"),
		server("a: b\r\nc\xff\xf9$ "),
	},
	app: telnet.App,
	buffers: buffers{
		telnet.Control: {"\xff\xfd\x18", "\xff\xfa\x18\x00vt\xff\xf0", "\xff\xf9"},
		telnet.Data:    {"Welcome\r\nlogin: ", "me\r\x00", "Password: ", "secret\r\n", "a: b\r\n", "c", "$ "},
	},
}}

func TestTelnet(t *testing.T) { check(t, telnetConversations) }

func FuzzTelnet(f *testing.F) { fuzz(f, telnet.App, telnetConversations) }

package dialogue

import "github.com/dpimatch/dpimatch/internal/traffic"

var ftpSchema traffic.Schema

// The buffers of FTP. A reply also shows those of the command that it answers.
var (
	FTPCommand = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp.command", Directions: traffic.Requests,
		Doc: "a command's verb",
	})
	FTPArgument = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp.command_data", Directions: traffic.Requests,
		Doc: "a command's argument",
	})
	FTPCode = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp.completion_code", Directions: traffic.Responses, Many: true,
		Doc: "the code of a reply's line, and of the preliminary replies before it",
	})
	FTPReply = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp.reply", Directions: traffic.Responses, Many: true,
		Doc: "the text of those lines, without their codes",
	})
	ftpOutcome = ftpSchema.Buffer(traffic.BufferInfo{
		Keyword: "ftp (an outcome)",
		Doc:     "nothing: it has the numbers of FTP tested once a command's outcome is known",
	})
)

// The numbers of FTP.
var (
	FTPPort = ftpSchema.Number(traffic.NumberInfo{
		Keywords: []string{"ftp.dynamic_port"}, ComesWith: ftpOutcome,
		Doc: "the port that PORT or EPRT announces, or the reply to PASV or EPSV; once in each direction",
	})
	FTPMode = ftpSchema.Number(traffic.NumberInfo{
		Keywords: []string{"ftp.mode"}, Names: map[string]int64{"passive": passive, "active": active}, ComesWith: ftpOutcome,
		Doc: "active if the client has announced that port, or passive",
	})
	FTPAnswered = ftpSchema.Number(traffic.NumberInfo{
		Keywords: []string{"ftp.reply_received"}, ComesWith: ftpOutcome,
		Names: map[string]int64{"yes": 1, "on": 1, "true": 1, "no": 0, "off": 0, "false": 0},
		Doc:   "yes at a command's final reply, and no if the connection ends without one",
	})
)

// The values of FTPMode.
const (
	passive = iota
	active
)

// The events of FTP.
var (
	ftpLongEvents = [2][]byte{ftpSchema.Event("ftp.request_command_too_long"), ftpSchema.Event("ftp.response_command_too_long")}
	noPortEvent   = ftpSchema.Event("ftp.file_before_port")
	noNameEvent   = ftpSchema.Event("ftp.file_without_name")
)

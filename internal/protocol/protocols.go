package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/quic"
	"github.com/dpimatch/dpimatch/internal/protocol/services"
	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/protocol/smb"
	"github.com/dpimatch/dpimatch/internal/protocol/ssh"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/protocol/websocket"
)

// Each protocol has one line here. Probes of the same rank are tried in this order.
func init() {
	Register(services.Telnet)
	Register(ssl.Protocol)
	Register(http1.Protocol)
	Register(http2.Protocol)
	Register(ssh.Protocol)
	Register(dialogue.SMTP)
	Register(dialogue.FTP)
	Register(dialogue.POP3)
	Register(services.IRC)
	Register(services.NNTP)
	Register(services.RFB)
	Register(dialogue.IMAP)
	Register(sip.Protocol)
	Register(services.RTSP)
	Register(services.SSDP)
	Register(smb.Protocol)
	Register(services.DNP3)
	Register(dcerpc.Protocol)
	Register(services.RDP)
	Register(services.MQTT)
	Register(services.MySQL)
	Register(services.SNMP)
	Register(services.LDAP)
	Register(services.Kerberos)
	Register(services.SunRPC)
	Register(services.DHCP)
	Register(services.NetBIOSName)
	Register(services.NetBIOSDatagram)
	Register(services.TFTP)
	Register(quic.Protocol)
	Register(services.IKE)
	Register(services.NTP)
	Register(services.Modbus)
	Register(services.WINS)
	Register(websocket.Protocol)
	Register(ftpdata.Protocol)
	Register(ftpdata.ActiveProtocol)
	Register(dns.Protocol)
}

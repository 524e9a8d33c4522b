package protocol

import (
	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/services"
	"github.com/dpimatch/dpimatch/internal/protocol/sip"
	"github.com/dpimatch/dpimatch/internal/protocol/smb"
	"github.com/dpimatch/dpimatch/internal/protocol/ssh"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

type probe struct {
	app              traffic.App
	stream, datagram decoder.Probe
}

// probes are tried in order. One that waits for more bytes holds up those after it,
// so the protocols with short first messages stand first, and the vague signs last.
var probes = []probe{
	{traffic.AppTelnet, services.Telnet, nil},
	{traffic.AppTLS, ssl.ProbeHello, nil},
	{traffic.AppHTTP, http1.ProbeCommon, nil},
	{traffic.AppHTTP2, http2.Probe, nil},
	{traffic.AppSSH, ssh.Probe, nil},
	{traffic.AppSMTP, dialogue.ProbeSMTP, nil},
	{traffic.AppFTP, dialogue.ProbeFTP, nil},
	{traffic.AppSMTP, dialogue.ProbeMailGreeting, nil},
	{traffic.AppPOP3, dialogue.ProbePOP3, nil},
	{traffic.AppIRC, services.IRC, nil},
	{traffic.AppNNTP, services.NNTP, nil},
	{traffic.AppRFB, services.RFB, nil},
	{traffic.AppIMAP, dialogue.ProbeIMAP, nil},
	{traffic.AppHTTP, http1.Probe, nil},
	{traffic.AppSIP, sip.Probe, sip.Probe},
	{traffic.AppRTSP, services.RTSP, nil},
	{traffic.AppSSDP, nil, services.SSDP},
	{traffic.AppTLS, ssl.ProbeRecord, nil},
	{traffic.AppSMB, smb.Probe, nil},
	{traffic.AppDNP3, services.DNP3, nil},
	{traffic.AppDCERPC, dcerpc.ProbeStream, dcerpc.ProbeDatagram},
	{traffic.AppRDP, services.RDP, nil},
	{traffic.AppMQTT, services.MQTT, nil},
	{traffic.AppMySQL, services.MySQL, nil},
	{traffic.AppSNMP, nil, services.SNMP},
	{traffic.AppLDAP, services.LDAP, services.LDAP},
	{traffic.AppKerberos, services.KerberosStream, services.KerberosDatagram},
	{traffic.AppSunRPC, services.SunRPCStream, services.SunRPCDatagram},
	{traffic.AppDHCP, nil, services.DHCP},
	{traffic.AppNetBIOSName, nil, services.NetBIOSName},
	{traffic.AppNetBIOSDatagram, nil, services.NetBIOSDatagram},
	{traffic.AppTFTP, nil, services.TFTP},
	{traffic.AppQUIC, nil, services.QUIC},
	{traffic.AppIKE, nil, services.IKE},
	{traffic.AppNTP, nil, services.NTP},
	{traffic.AppModbus, services.Modbus, nil},
	{traffic.AppWINS, services.WINS, nil},
	{traffic.AppFTPData, ftpdata.Probe, nil},
	{traffic.AppDNS, dns.ProbeStream, dns.ProbeDatagram},
	{traffic.AppDNS, dns.ProbePort, dns.ProbePort},
}

// upgrades are sought in a flow whose protocol is known but not decoded, such as LDAP.
var upgrades = []probe{
	{traffic.AppTLS, ssl.ProbeHello, nil},
}

// decoders holds the protocols that yield messages.
var decoders = [traffic.NumApps]struct {
	newHandler func(*decoder.Env) decoder.Handler
	offer      traffic.Needs // the decoder runs only if a rule needs some of this,
	switches   bool          // or if it can find that the flow changes protocol
}{
	traffic.AppHTTP:    {newHandler: http1.NewHandler, switches: true},
	traffic.AppHTTP2:   {newHandler: http2.NewHandler, offer: http2.Offer},
	traffic.AppTLS:     {newHandler: ssl.NewHandler, offer: ssl.Offer},
	traffic.AppDNS:     {newHandler: dns.NewHandler, offer: dns.Offer},
	traffic.AppSIP:     {newHandler: sip.NewHandler, offer: sip.Offer},
	traffic.AppSSH:     {newHandler: ssh.NewHandler, offer: ssh.Offer},
	traffic.AppDCERPC:  {newHandler: dcerpc.NewHandler, offer: dcerpc.Offer},
	traffic.AppSMB:     {newHandler: smb.NewHandler, offer: smb.Offer},
	traffic.AppFTP:     {newHandler: dialogue.NewFTP, switches: true},
	traffic.AppFTPData: {newHandler: ftpdata.NewHandler, switches: true},
	traffic.AppSMTP:    {newHandler: dialogue.NewSMTP, switches: true},
	traffic.AppPOP3:    {newHandler: dialogue.NewPOP3, switches: true},
	traffic.AppIMAP:    {newHandler: dialogue.NewIMAP, switches: true},
}

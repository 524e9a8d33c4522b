package traffic

import (
	"slices"
	"strings"
)

// Direction says which way bytes travel in a flow.
type Direction uint8

// The two directions. They can index an array of two.
const (
	ToServer Direction = iota
	ToClient
)

// Reverse returns the other direction.
func (d Direction) Reverse() Direction { return d ^ 1 }

// String returns the direction as the flow keyword spells it.
func (d Direction) String() string {
	if d == ToServer {
		return "to_server"
	}
	return "to_client"
}

// App identifies an application protocol.
type App uint8

// The application protocols that are recognised.
const (
	AppUnknown App = iota
	AppHTTP
	AppHTTP2
	AppTLS
	AppDNS
	AppSIP
	AppSSH
	AppDCERPC
	AppSMB
	AppFTP
	AppFTPData
	AppSMTP
	AppPOP3
	AppIMAP
	AppTelnet
	AppSunRPC
	AppSNMP
	AppIRC
	AppRDP
	AppNetBIOSName
	AppNetBIOSDatagram
	AppSSDP
	AppMySQL
	AppKerberos
	AppNNTP
	AppDHCP
	AppWINS
	AppTFTP
	AppLDAP
	AppNTP
	AppMQTT
	AppRFB
	AppRTSP
	AppWebSocket
	AppModbus
	AppDNP3
	AppQUIC
	AppIKE
	NumApps
)

// appNames lists each protocol's names in rules. The first is the one in alerts.
var appNames = [NumApps][]string{
	AppUnknown:         {"unknown"},
	AppHTTP:            {"http", "http1"},
	AppHTTP2:           {"http2", "http"},
	AppTLS:             {"tls", "ssl"},
	AppDNS:             {"dns"},
	AppSIP:             {"sip"},
	AppSSH:             {"ssh"},
	AppDCERPC:          {"dcerpc"},
	AppSMB:             {"smb", "netbios-ssn"},
	AppFTP:             {"ftp"},
	AppFTPData:         {"ftp-data"},
	AppSMTP:            {"smtp"},
	AppPOP3:            {"pop3"},
	AppIMAP:            {"imap"},
	AppTelnet:          {"telnet"},
	AppSunRPC:          {"sunrpc"},
	AppSNMP:            {"snmp"},
	AppIRC:             {"irc", "ircd"},
	AppRDP:             {"rdp"},
	AppNetBIOSName:     {"netbios-ns"},
	AppNetBIOSDatagram: {"netbios-dgm"},
	AppSSDP:            {"ssdp"},
	AppMySQL:           {"mysql"},
	AppKerberos:        {"krb5", "kerberos"},
	AppNNTP:            {"nntp"},
	AppDHCP:            {"dhcp"},
	AppWINS:            {"wins"},
	AppTFTP:            {"tftp"},
	AppLDAP:            {"ldap"},
	AppNTP:             {"ntp"},
	AppMQTT:            {"mqtt"},
	AppRFB:             {"rfb", "vnc", "vnc-server"},
	AppRTSP:            {"rtsp"},
	AppWebSocket:       {"websocket"},
	AppModbus:          {"modbus"},
	AppDNP3:            {"dnp3"},
	AppQUIC:            {"quic"},
	AppIKE:             {"ike"},
}

// String returns the protocol's name as Suricata's app_proto field spells it.
func (a App) String() string { return appNames[a][0] }

// AppSet is a set of application protocols.
type AppSet uint64

// Has reports whether a is in the set.
func (s AppSet) Has(a App) bool { return s>>a&1 != 0 }

// AppsNamed returns the protocols that a name in a rule's header or service option stands
// for, in any dialect and letter case: "http" is both versions. An unknown name gives none.
func AppsNamed(name string) AppSet {
	name = strings.ToLower(name)
	var set AppSet
	for app, names := range appNames {
		if slices.Contains(names, name) {
			set |= 1 << app
		}
	}
	return set
}

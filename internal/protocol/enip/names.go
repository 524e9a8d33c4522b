package enip

import (
	"strconv"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// The names in rules and in EVE.
var (
	commands = decoder.CodeNames{
		nop: "nop", listServices: "list_services", listIdentity: "list_identity", listInterfaces: "list_interfaces",
		registerSession: "register_session", unregisterSession: "unregister_session", sendRRData: "send_r_r_data",
		sendUnitData: "send_unit_data", 0x72: "indicate_status", 0x73: "cancel",
	}
	statuses = decoder.CodeNames{
		0x00: "success", 0x01: "invalid_cmd", 0x02: "no_resources", 0x03: "incorrect_data", 0x64: "invalid_session",
		0x65: "invalid_length", 0x69: "unsupported_prot_rev", 0x6a: "encap_header_error",
	}
)

// The names in EVE alone. Classes and devices have them only if they are common.
var (
	serviceNames = decoder.CodeNames{
		0x01: "Get Attributes All", 0x02: "Set Attributes All", 0x03: "Get Attribute List", 0x04: "Set Attribute List",
		0x05: "Reset", 0x06: "Start", 0x07: "Stop", 0x08: "Create", 0x09: "Delete", 0x0a: "Multiple Service Packet",
		0x0d: "Apply Attributes", 0x0e: "Get Attributes Single", 0x10: "Set Attributes Single",
		0x11: "Find Next Object Instance", 0x15: "Restore", 0x16: "Save", 0x18: "Get Member", 0x19: "Set Member",
		0x1a: "Insert Member", 0x1b: "Remove Member", 0x1c: "Group Sync", 0x4b: "Execute PCCC Service", 0x4c: "Read Data",
		0x4d: "Write Data", 0x4e: "Read Write Modify Data", 0x52: "Read Data Fragmented", 0x53: "Write Data Fragmented",
		0x54: "Forward Open",
	}
	statusNames = decoder.CodeNames{
		0x00: "Success", 0x01: "Connection Failure", 0x02: "Resource Unavailable", 0x03: "Invalid Parameter Value",
		0x04: "Path Segment Error", 0x05: "Path Destination Unknown", 0x06: "Partial Transfer", 0x07: "Connection Lost",
		0x08: "Service Not Supported", 0x09: "Invalid Attribute Value", 0x0a: "Attribute List Error",
		0x0b: "Already In Requested Mode/State", 0x0c: "Object State Conflict", 0x0d: "Object Already Exists",
		0x0e: "Attribute Not Settable", 0x0f: "Privilege Violation", 0x10: "Device State Conflict",
		0x11: "Reply Data Too Large", 0x12: "Fragmentation Of A Primitive Value", 0x13: "Not Enough Data",
		0x14: "Attribute Not Supported", 0x15: "Too Much Data", 0x16: "Object Does Not Exist", 0x1e: "Embedded Service Error",
		0x1f: "Vendor Specific Error", 0x20: "Invalid Parameter",
	}
	classNames = decoder.CodeNames{
		0x01: "Identity", 0x02: "Message Router", 0x03: "DeviceNet", 0x04: "Assembly", 0x05: "Connection",
		0x06: "Connection Manager", 0x07: "Register", 0x08: "Discrete Input Point", 0x09: "Discrete Output Point",
		0x0a: "Analog Input Point", 0x0b: "Analog Output Point", 0x0f: "Parameter", 0x37: "File", 0x43: "Time Sync",
		0x67: "PCCC Class", 0xf4: "Port", 0xf5: "TCP/IP Interface", 0xf6: "Ethernet Link",
	}
	deviceNames = decoder.CodeNames{
		0x02: "AC Drive Device", 0x07: "General Purpose Discrete I/O", 0x0c: "Communications Adapter",
		0x0e: "Programmable Logic Controller", 0x18: "Human-Machine Interface", 0x2b: "Generic Device (keyable)",
		0x2c: "Managed Ethernet Switch",
	}
	segmentNames = decoder.CodeNames{classSegment: "class", instanceSegment: "instance", attributeSegment: "attribute"}
)

// nameInEVE writes a code without a name as Suricata does.
func nameInEVE(names decoder.CodeNames, code int) string {
	if name := names[int64(code)]; name != "" {
		return name
	}
	return "unknown-" + strconv.Itoa(code)
}

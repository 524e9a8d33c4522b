package modbus

import (
	"cmp"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The names that EVE gives to codes.
var (
	functionNames = decoder.CodeNames{
		1: "RdCoils", 2: "RdDiscreteInputs", 3: "RdHoldRegs", 4: "RdInputRegs", 5: "WrSingleCoil", 6: "WrSingleReg",
		7: "RdExcStatus", 8: "Diagnostic", 9: "Program484", 10: "Poll484", 11: "GetCommEventCtr", 12: "GetCommEventLog",
		13: "ProgramController", 14: "PollController", 15: "WrMultCoils", 16: "WrMultRegs", 17: "ReportServerID",
		18: "Program884", 19: "ResetCommLink", 20: "RdFileRec", 21: "WrFileRec", 22: "MaskWrReg", 23: "RdWrMultRegs",
		24: "RdFIFOQueue", encapsulated: "MEI",
	}
	subfunctionNames = decoder.CodeNames{
		0: "RetQueryData", 1: "RestartCommOpt", 2: "RetDiagReg", 3: "ChangeInputDelimiter", 4: "ForceListenOnlyMode",
		10: "ClearCtrDiagReg", 11: "RetBusMsgCount", 12: "RetBusCommErrCount", 13: "RetBusExcErrCount",
		14: "RetServerMsgCount", 15: "RetServerNoRespCount", 16: "RetServerNAKCount", 17: "RetServerBusyCount",
		18: "RetBusCharOverrunCount", 19: "RetOverrunErrCount", 20: "ClearOverrunCounterFlag", 21: "GetClearPlusStats",
	}
	exceptionNames = decoder.CodeNames{
		1: "IllegalFunction", 2: "IllegalDataAddr", 3: "IllegalDataValue", 4: "ServerDeviceFail", 5: "Ack",
		6: "ServerDeviceBusy", 7: "NegAck", 8: "MemParityErr", 10: "GatewayPathUnavailable", 11: "GatewayTargetFailToResp",
	}
	encapsulatedNames = decoder.CodeNames{13: "CANOpenGenRefReqResp", 14: "RdDevId"}
)

// bitNames joins the names of the bits that are set, which are given from the lowest up.
func bitNames[T ~uint8](bits T, names ...string) string {
	var set []string
	for i, name := range names {
		if bits>>i&1 != 0 {
			set = append(set, name)
		}
	}
	return cmp.Or(strings.Join(set, " | "), "NONE")
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	w.Object("modbus", func() {
		w.Number("id", uint64(t.Transactions))
		for dir, key := range [...]string{traffic.ToServer: "request", traffic.ToClient: "response"} {
			if m := Message(t.Parts[dir]); len(m) > 0 {
				w.Object(key, func() { m.describe(w, traffic.Direction(dir)) })
			}
		}
	})
	return nil
}

func (m Message) describe(w *jsontext.Writer, dir traffic.Direction) {
	w.Int("transaction_id", m.fields().Uint16(0))
	w.Int("protocol_id", m.protocol())
	w.Int("unit_id", m.Unit())
	w.Int("function_raw", m.Function())
	w.String("function_code", cmp.Or(functionNames[int64(m.Function()&^exceptionBit)], "Unknown"))
	w.String("access_type", bitNames(m.Access(), "READ", "WRITE", "DISCRETES", "COILS", "INPUT", "HOLDING", "SINGLE", "MULTIPLE"))
	w.String("category", bitNames(m.Category(), "PUBLIC_ASSIGNED", "PUBLIC_UNASSIGNED", "USER_DEFINED", "RESERVED"))
	w.String("error_flags", bitNames(m.faults(dir), "DATA_VALUE", "DATA_LENGTH", "EXC_CODE", "FUNC_CODE", "PROTO_ID"))

	f := m.data()
	coded := func(key string, code int, name string, rest []byte) {
		w.Object(key, func() {
			w.Int("raw", code)
			w.String("code", name)
			w.Bytes("data", rest)
		})
	}
	switch subfunction, hasSubfunction := m.Subfunction(); {
	case len(f.Data) == 0:
	case m.isException() && dir == traffic.ToClient:
		coded("exception", f.Uint8(0), cmp.Or(exceptionNames[int64(f.Uint8(0))], "Unknown"), nil)
	case hasSubfunction:
		coded("diagnostic", subfunction, cmp.Or(subfunctionNames[int64(subfunction)], "Reserved"), f.From(2).Data)
	case m.Function() == encapsulated:
		coded("mei", f.Uint8(0), cmp.Or(encapsulatedNames[int64(f.Uint8(0))], "Unknown"), f.From(1).Data)
	case m.Access()&Read != 0 && dir == traffic.ToClient:
		w.Object("read", func() { w.Bytes("data", f.From(1).Data) })
	case m.Access() != 0 && len(f.Data) >= 4:
		m.describeAccess(w, dir)
	default:
		w.Bytes("data", f.Data)
	}
}

// describeAccess leaves out the masks and the several values of a write, for which EVE's schema has no place.
func (m Message) describeAccess(w *jsontext.Writer, dir traffic.Direction) {
	if m.Access()&Read != 0 {
		w.Object("read", func() {
			w.Int("address", m.data().Uint16(0))
			w.Int("quantity", m.data().Uint16(2))
		})
	}
	if m.Access()&Write != 0 {
		w.Object("write", func() {
			w.Int("address", m.written().Uint16(0))
			if m.Access()&single != 0 || m.Access()&multiple != 0 && dir == traffic.ToClient {
				w.Int("data", m.written().Uint16(2))
			}
		})
	}
}

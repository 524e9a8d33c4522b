package iec104

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("iec104")

// Protocol describes IEC 60870-5-104.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
	OutsideEVE: true,
}

// probe recognises the start byte on its port, and elsewhere a request to start or test the link.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 2404
	if data[0] != startByte || ports.Has(port) {
		return ports.Sender(port).If(data[0] == startByte)
	}
	return decoder.Prefix(data, decoder.FromEither, "\x68\x04\x07\x00\x00\x00", "\x68\x04\x43\x00\x00\x00")
}

var schema traffic.Schema

// The numbers.
var (
	Format = schema.Number(traffic.NumberInfo{
		Keywords: []string{"iec104_apci_type"}, Doc: "the format of the control field",
		Names: map[string]int64{
			"i": information, "information_transfer_format": information,
			"s": supervisory, "numbered_supervisory_function": supervisory,
			"u": unnumbered, "unnumbered_control_function": unnumbered,
		},
	})
	Type = schema.Number(traffic.NumberInfo{
		Keywords: []string{"iec104_asdu_func"}, Names: types.InRules(), Doc: "the type of the ASDU, or 0 in the formats that have none",
	})
)

var types = decoder.CodeNames{
	0: "reserved", 1: "M_SP_NA_1", 2: "M_SP_TA_1", 3: "M_DP_NA_1", 4: "M_DP_TA_1", 5: "M_ST_NA_1", 6: "M_ST_TA_1",
	7: "M_BO_NA_1", 8: "M_BO_TA_1", 9: "M_ME_NA_1", 10: "M_ME_TA_1", 11: "M_ME_NB_1", 12: "M_ME_TB_1", 13: "M_ME_NC_1",
	14: "M_ME_TC_1", 15: "M_IT_NA_1", 16: "M_IT_TA_1", 17: "M_EP_TA_1", 18: "M_EP_TB_1", 19: "M_EP_TC_1", 20: "M_PS_NA_1",
	21: "M_ME_ND_1", 30: "M_SP_TB_1", 31: "M_DP_TB_1", 32: "M_ST_TB_1", 33: "M_BO_TB_1", 34: "M_ME_TD_1", 35: "M_ME_TE_1",
	36: "M_ME_TF_1", 37: "M_IT_TB_1", 38: "M_EP_TD_1", 39: "M_EP_TE_1", 40: "M_EP_TF_1", 45: "C_SC_NA_1", 46: "C_DC_NA_1",
	47: "C_RC_NA_1", 48: "C_SE_NA_1", 49: "C_SE_NB_1", 50: "C_SE_NC_1", 51: "C_BO_NA_1", 58: "C_SC_TA_1", 59: "C_DC_TA_1",
	60: "C_RC_TA_1", 61: "C_SE_TA_1", 62: "C_SE_TB_1", 63: "C_SE_TC_1", 64: "C_BO_TA_1", 70: "M_EI_NA_1", 100: "C_IC_NA_1",
	101: "C_CI_NA_1", 102: "C_RD_NA_1", 103: "C_CS_NA_1", 104: "C_TS_NA_1", 105: "C_RP_NA_1", 106: "C_CD_NA_1",
	107: "C_TS_TA_1", 110: "P_ME_NA_1", 111: "P_ME_NB_1", 112: "P_ME_NC_1", 113: "P_AC_NA_1", 120: "F_FR_NA_1",
	121: "F_SR_NA_1", 122: "F_SC_NA_1", 123: "F_LS_NA_1", 124: "F_AF_NA_1", 125: "F_SG_NA_1", 126: "F_DR_TA_1",
	127: "F_SC_NB_1",
}

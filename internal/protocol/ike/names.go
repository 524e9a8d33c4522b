package ike

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// The names are those of Suricata's EVE format, for the codes in IANA's registries.

var payloadTypes = decoder.CodeNames{
	1: "SecurityAssociation", 2: "Proposal", 3: "Transform", 4: "KeyExchange", 5: "Identification", 6: "Certificate",
	7: "CertificateRequest", 8: "Hash", 9: "Signature", 10: "Nonce", 11: "Notification", 12: "Delete", 13: "VendorID",
	15: "SaKekPayload", 16: "SaTekPayload", 17: "KeyDownload", 18: "SequenceNumber", 19: "ProofOfPossession", 20: "NatDiscovery",
	21: "NatOriginalAddress", 22: "GroupAssociatedPolicy", 33: "SecurityAssociation", 34: "KeyExchange", 35: "IdentInitiator",
	36: "IdentResponder", 37: "Certificate", 38: "CertificateRequest", 39: "Authentication", 40: "Nonce", 41: "Notify",
	42: "Delete", 43: "VendorID", 44: "TrafficSelectorInitiator", 45: "TrafficSelectorResponder",
	46: "EncryptedAndAuthenticated", 47: "Configuration", 48: "ExtensibleAuthentication",
}

var notifyTypes = decoder.CodeNames{
	1: "UNSUPPORTED_CRITICAL_PAYLOAD", 4: "INVALID_IKE_SPI", 5: "INVALID_MAJOR_VERSION", 7: "INVALID_SYNTAX",
	9: "INVALID_MESSAGE_ID", 11: "INVALID_SPI", 14: "NO_PROPOSAL_CHOSEN", 17: "INVALID_KE_PAYLOAD", 24: "AUTHENTICATION_FAILED",
	34: "SINGLE_PAIR_REQUIRED", 35: "NO_ADDITIONAL_SAS", 36: "INTERNAL_ADDRESS_FAILURE", 37: "FAILED_CP_REQUIRED",
	38: "TS_UNACCEPTABLE", 39: "INVALID_SELECTORS", 43: "TEMPORARY_FAILURE", 44: "CHILD_SA_NOT_FOUND", 16384: "INITIAL_CONTACT",
	16385: "SET_WINDOW_SIZE", 16386: "ADDITIONAL_TS_POSSIBLE", 16387: "IPCOMP_SUPPORTED", 16388: "NAT_DETECTION_SOURCE_IP",
	16389: "NAT_DETECTION_DESTINATION_IP", 16390: "COOKIE", 16391: "USE_TRANSPORT_MODE", 16392: "HTTP_CERT_LOOKUP_SUPPORTED",
	16393: "REKEY_SA", 16394: "ESP_TFC_PADDING_NOT_SUPPORTED", 16395: "NON_FIRST_FRAGMENTS_ALSO",
	16404: "MULTIPLE_AUTH_SUPPORTED", 16405: "ANOTHER_AUTH_FOLLOWS", 16406: "REDIRECT_SUPPORTED",
	16430: "IKEV2_FRAGMENTATION_SUPPORTED", 16431: "SIGNATURE_HASH_ALGORITHMS",
}

var encryptions = decoder.CodeNames{
	1: "EncDesCbc", 2: "EncIdeaCbc", 3: "EncBlowfishCbc", 4: "EncRc5R16B64Cbc", 5: "EncTripleDesCbc", 6: "EncCastCbc",
	7: "EncAesCbc", 8: "EncCamelliaCbc",
}

var hashes = decoder.CodeNames{
	1: "HashMd5", 2: "HashSha", 3: "HashTiger", 4: "HashSha2_256", 5: "HashSha2_384", 6: "HashSha2_512",
}

var authentications = decoder.CodeNames{
	1: "AuthPreSharedKey", 2: "AuthDssSignatures", 3: "AuthRsaSignatures", 4: "AuthEncryptionWithRsa",
	5: "AuthRevisedEncryptionWithRsa", 6: "AuthReserved", 7: "AuthReserved", 8: "AuthReserved", 9: "AuthEcdsaSha256",
	10: "AuthEcdsaSha384", 11: "AuthEcdsaSha512",
}

var groups = decoder.CodeNames{
	1: "GroupDefault768BitModp", 2: "GroupAlternate1024BitModpGroup", 3: "GroupEc2nOnGp2p155", 4: "GroupEc2nOnGp2p185",
	5: "GroupModp1536Bit", 6: "GroupEc2nOverGf2p163", 7: "GroupEc2nOverGf2p163", 8: "GroupEc2nOverGf2p283",
	9: "GroupEc2nOverGf2p283", 10: "GroupEc2nOverGf2p409", 11: "GroupEc2nOverGf2p409", 12: "GroupEc2nOverGf2p571",
	13: "GroupEc2nOverGf2p571", 14: "GroupModp2048Bit", 15: "GroupModp3072Bit", 16: "GroupModp4096Bit", 17: "GroupModp6144Bit",
	18: "GroupModp8192Bit", 19: "GroupRandomEcp256", 20: "GroupRandomEcp384", 21: "GroupRandomEcp521",
	22: "GroupModp1024With160BitPrime", 23: "GroupModp2048With224BitPrime", 24: "GroupModp2048With256BitPrime",
	25: "GroupRandomEcp192", 26: "GroupRandomEcp224", 27: "GroupBrainpoolEcp224", 28: "GroupBrainpoolEcp256",
	29: "GroupBrainpoolEcp384", 30: "GroupBrainpoolEcp512",
}

"""The documents that rules come from."""

FITS = "FITS 4.0"
DRAFT = "SOL-SGS-TN-0009"
DERIVED = "derived from SOL-SGS-TN-0009"
EUI = "Metadata Definition for EUI 1.8"
LASCO = "LASCO Level 1 FITS Header Keywords"
ICD = "SOL-SGS-ICD-0004"
ISTP = "ISTP guidelines"

/* Rust takes its random numbers from a library that Windows 10 has, and Wine 8 lacks. This stands in for it. */
#include <windows.h>

BOOLEAN WINAPI SystemFunction036(PVOID bytes, ULONG len);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T len) { return SystemFunction036(bytes, (ULONG)len); }

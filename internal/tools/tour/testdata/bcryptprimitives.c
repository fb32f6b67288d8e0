// Fills two gaps of Wine 8 that break any Go program, so that the tour can run
// the release's own files. Go loads this library before it does anything else.

#include <windows.h>
#include <ntsecapi.h>
#include <string.h>

// The first gap is this library itself, from which Go takes random bytes.
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *data, SIZE_T size) {
	return RtlGenRandom(data, size);
}

// The second is FileDispositionInformationEx, with which os.RemoveAll deletes.
// Go falls back to an older call when told "invalid class", as by an older
// Windows, but not when told "not implemented", as by Wine.
#define FILE_DISPOSITION_INFORMATION_EX 64
#define NOT_IMPLEMENTED ((LONG)0xC0000002)
#define INVALID_INFO_CLASS ((LONG)0xC0000003)

typedef LONG(WINAPI *SetInformation)(HANDLE, void *, void *, ULONG, int);

static SetInformation wine_set_information;

static LONG WINAPI set_information(HANDLE file, void *io, void *info, ULONG size, int class) {
	LONG status = wine_set_information(file, io, info, size, class);
	if (class == FILE_DISPOSITION_INFORMATION_EX && status == NOT_IMPLEMENTED) {
		return INVALID_INFO_CLASS;
	}
	return status;
}

// find_export returns where a library keeps the offset of a function, or NULL.
static DWORD *find_export(BYTE *library, const char *name) {
	IMAGE_NT_HEADERS *headers = (void *)(library + ((IMAGE_DOS_HEADER *)library)->e_lfanew);
	DWORD directory = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_EXPORT].VirtualAddress;
	IMAGE_EXPORT_DIRECTORY *exports = (void *)(library + directory);
	DWORD *names = (void *)(library + exports->AddressOfNames);
	WORD *ordinals = (void *)(library + exports->AddressOfNameOrdinals);
	DWORD *functions = (void *)(library + exports->AddressOfFunctions);
	for (DWORD i = 0; i < exports->NumberOfNames; i++) {
		if (strcmp((char *)library + names[i], name) == 0) {
			return &functions[ordinals[i]];
		}
	}
	return NULL;
}

// DllMain makes this process's later look-ups of NtSetInformationFile find set_information.
BOOL WINAPI DllMain(HINSTANCE self, DWORD reason, void *reserved) {
	if (reason != DLL_PROCESS_ATTACH) {
		return TRUE;
	}
	BYTE *ntdll = (BYTE *)GetModuleHandleA("ntdll.dll");
	DWORD *entry = find_export(ntdll, "NtSetInformationFile");
	ULONG_PTR offset = (ULONG_PTR)set_information - (ULONG_PTR)ntdll;
	if (entry == NULL || offset > MAXDWORD) {
		return FALSE;
	}

	DWORD protection;
	if (!VirtualProtect(entry, sizeof *entry, PAGE_READWRITE, &protection)) {
		return FALSE;
	}
	wine_set_information = (SetInformation)(ntdll + *entry);
	*entry = offset;
	return VirtualProtect(entry, sizeof *entry, protection, &protection);
}

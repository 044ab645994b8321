' All that depends on the operating system. The words in double braces are filled in when the add-in is built:
' which Python runs is never read from a workbook, a folder or the environment.
Option Explicit

#If Mac Then
#Else
#If Win64 Then
Private Declare PtrSafe Function ActivateServer Lib "xlwings64-{{xlwings}}.dll" Alias "XLPyDLLActivateAuto" (ByRef server As Variant, ByVal command As String, ByVal mode As Long) As Long
#Else
Private Declare PtrSafe Function ActivateServer Lib "xlwings32-{{xlwings}}.dll" Alias "XLPyDLLActivateAuto" (ByRef server As Variant, ByVal command As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
Private Declare PtrSafe Function GetActiveWindow Lib "user32" () As LongPtr
Private Declare PtrSafe Function GetClassNameW Lib "user32" (ByVal window As LongPtr, ByVal name As LongPtr, ByVal size As Long) As Long
Private Declare PtrSafe Function FindWindowExA Lib "user32" (ByVal window As LongPtr, ByVal after As LongPtr, ByVal kind As String, ByVal title As LongPtr) As LongPtr
#End If

Private Loaded As Boolean
Private Fault As String

Public Function IsMac() As Boolean
#If Mac Then
    IsMac = True
#End If
End Function

' Other dialogs have the function wizard's class of window, and need true results. Goal Seek's status has no edit box,
' and Find and Replace leaves the toolbars enabled.
Public Function InWizard() As Boolean
#If Mac Then
#Else
    Dim name As String
    name = Space(64)
    GetClassNameW GetActiveWindow(), StrPtr(name), 64
    If Left(name, 11) <> "bosa_sdm_XL" Then Exit Function
    If FindWindowExA(GetActiveWindow(), 0, "EDTBX", 0) = 0 Then Exit Function
    InWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
#End If
End Function

Public Function CallerPlace() As String
    CallerPlace = Place(Application.Caller)
End Function

Public Function Place(ByVal area As Variant) As String
    If TypeName(area) = "Range" Then
        Place = area.Row & "," & area.Column & "," & area.Rows.Count & "," & area.Columns.Count & _
            ",[" & area.Worksheet.Parent.name & "]" & area.Worksheet.name
    End If
End Function

' A failed start is remembered until a button is pressed, or else every cell would wait for another.
Public Function Python(ByVal module As String, ByVal name As String, ByVal arguments As Variant) As Variant
#If Mac Then
#Else
    Dim server As Variant, library As String
    If Fault = "" And Not Loaded Then
#If Win64 Then
        library = {{library64}}
#Else
        library = {{library32}}
#End If
        Loaded = LoadLibraryW(StrPtr(library)) <> 0
        If Not Loaded Then Fault = "Windows could not load " & library
    End If
    If Fault = "" Then
        If ActivateServer(server, {{command}}, 1) <> 0 Then Fault = "Python did not start: " & server
    End If
    If Fault <> "" Then Err.Raise 1000, , "Tenorbook cannot run. Type tenorbook doctor at a command prompt. " & Fault
    Python = server.CallUDF(module, name, arguments)
#End If
End Function

Public Sub TryAgain()
    Fault = ""
End Sub

Public Function OnMac(ByVal request As String) As String
#If Mac Then
    On Error Resume Next
    OnMac = vbLf & "Tenorbook cannot run. Type tenorbook doctor in Terminal."
    OnMac = AppleScriptTask("tenorbook.applescript", "press", request)
#End If
End Function

' Carries a formula's arguments, or a button's tag, to Python.
Option Explicit

Private Const FAILURE_MARK As String = "#TENORBOOK!"

Private Runtime As New TenorbookRuntime
Private Described As Boolean

Public Function Result(ByVal name As String, ByVal arguments As Variant) As Variant
    Dim values() As Variant, i As Long, answer As Variant
    On Error GoTo Failed
    If Runtime.IsMac() Or Runtime.InWizard() Then
        Result = CVErr(2042)
        If name = "EXPLAIN_ERROR" And Runtime.IsMac() Then Result = "On a Mac, press Recalculate on the Tenorbook tab."
        Exit Function
    End If
    ReDim values(0 To UBound(arguments) + 2)
    values(0) = Runtime.CallerPlace()
    values(1) = Runtime.Place(arguments(0))
    For i = 0 To UBound(arguments)
        If IsObject(arguments(i)) Then
            values(i + 2) = CellsOf(arguments(i))
        Else
            values(i + 2) = arguments(i)
        End If
    Next i
    answer = Runtime.Python("xladdin.hosts.excel.functions", name, values)
    If VarType(answer) = vbString Then
        If Left(answer, Len(FAILURE_MARK)) = FAILURE_MARK Then answer = CVErr(2015)
    End If
    Result = answer
    Exit Function
Failed:
    If name = "EXPLAIN_ERROR" Then
        Result = Err.Description
    Else
        Result = CVErr(2015)
    End If
End Function

' Value2, because Value rounds currency cells to four decimals. Whole columns end where the sheet does.
Private Function CellsOf(ByVal area As Object) As Variant
    Dim used As Object, height As Long
    If area.Areas.Count > 1 Then
        CellsOf = CVErr(2023)
    ElseIf area.Rows.Count = area.Worksheet.Rows.Count Then
        Set used = area.Worksheet.UsedRange
        height = used.Row + used.Rows.Count - 1
        CellsOf = area.Resize(height).Value2
    Else
        CellsOf = area.Value2
    End If
End Function

Public Sub Press(ByVal tag As String)
    On Error GoTo Failed
    If Runtime.IsMac() Then
        PressOnMac tag
    Else
        Runtime.TryAgain
        Runtime.Python "xladdin.addin.windows", "PRESS", Array(tag, Application, ThisWorkbook.FullName)
    End If
    Exit Sub
Failed:
    TenorbookDialog Err.Description, vbCritical
End Sub

' Python works on the saved file. Its reply is a message, after a line with the workbook to open, if there is one.
Private Sub PressOnMac(ByVal tag As String)
    Dim path As String, cell As String, reply As String, opened As String
    If tag <> "help" And Left(tag, 4) <> "new:" Then
        If ActiveWorkbook.path = "" Or InStr(ActiveWorkbook.path, "://") > 0 Then
            Err.Raise 1000, , "Save the workbook in a folder on this Mac first."
        End If
        If TenorbookDialog("Tenorbook will save this workbook, close it, and open it again.", vbOKCancel) <> vbOK Then Exit Sub
        path = ActiveWorkbook.FullName
        cell = Runtime.Place(ActiveCell)
        ActiveWorkbook.Close True
    End If
    reply = Runtime.OnMac(tag & vbTab & cell & vbTab & path)
    opened = Left(reply, InStr(reply & vbLf, vbLf) - 1)
    If opened = "" Then opened = path
    If opened <> "" Then Workbooks.Open opened, 0
    If InStr(reply, vbLf) > 0 Then TenorbookDialog Mid(reply, InStr(reply, vbLf) + 1), vbInformation
End Sub

Public Sub Settle()
    Dim book As Object
    On Error Resume Next
    If Runtime.IsMac() Then Exit Sub
    If Not Described Then
        Described = True
        ' MacroOptions refuses a hidden workbook.
        Application.ScreenUpdating = False
        ThisWorkbook.IsAddin = False
        TenorbookDescribe
        ThisWorkbook.IsAddin = True
        ThisWorkbook.Saved = True
        Application.ScreenUpdating = True
    End If
    For Each book In Application.Workbooks
        If IsUnbound(book) Then Runtime.Python "xladdin.addin.windows", "REBIND", Array(book, ThisWorkbook.FullName)
    Next book
End Sub

' Whether it links to the add-in on another PC, or was written outside Excel. Other workbooks never start Python.
Public Function IsUnbound(ByVal book As Object) As Boolean
    Dim links As Variant, link As Variant, isLinked As Boolean, template As String, mark As String
    On Error Resume Next
    links = book.LinkSources(1)
    template = book.CustomDocumentProperties("Tenorbook template").Value
    mark = book.Names("Tenorbook_unbound").name
    If IsArray(links) Then
        For Each link In links
            If LCase(link) = LCase(ThisWorkbook.FullName) Then
                isLinked = True
            ElseIf LCase(Right(link, 14)) = "tenorbook.xlam" Then
                IsUnbound = True
            End If
        Next link
    End If
    If mark <> "" Or (template <> "" And Not isLinked) Then IsUnbound = True
End Function

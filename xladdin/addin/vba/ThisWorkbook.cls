Option Explicit

Private WithEvents Watched As Application
Private Waiting As Boolean

Private Sub Workbook_Open()
    Set Watched = Application
    Watched_WorkbookOpen ThisWorkbook
End Sub

Private Sub Watched_WorkbookOpen(ByVal Wb As Workbook)
    Waiting = True
    Watched_WorkbookActivate Wb
End Sub

' A workbook that is still opening may refuse changes, so the work waits until Excel is idle.
' While one is leaving Protected View even OnTime may be refused, until that workbook is activated.
Private Sub Watched_WorkbookActivate(ByVal Wb As Workbook)
    On Error Resume Next
    If Not Waiting Then Exit Sub
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!TenorbookIdle"
    Waiting = Err.Number <> 0
End Sub
